// A region, as glass with its edges or its three great circles drawn, so that its turn shows.
#include "layer_output.glsl"

uniform bool is_box;

in vec4 colour_and_cue;
in vec3 normal;
in vec3 to_eye;
in vec3 on_unit;

void main() {
    vec3 pixels = (is_box ? 1.0 - abs(on_unit) : abs(on_unit)) / max(fwidth(on_unit), 1e-6);
    float least = min(pixels.x, min(pixels.y, pixels.z));
    // On a box's face one coordinate is always at its limit, and an edge is where a second one is.
    if (is_box) least = max(min(pixels.x, pixels.y), min(max(pixels.x, pixels.y), pixels.z)) * 0.5;
    float grazing = is_box ? 0.0 : 1.0 - min(abs(dot(normalize(normal), to_eye)), 1.0);
    float glass = mix(0.06, 0.7, grazing * grazing * grazing);
    emit(colour_and_cue.rgb, max(glass, 0.9 * clamp(1.3 - least, 0.0, 1.0)), 1.0);
}
