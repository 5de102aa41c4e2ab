// The image on the slice. It is unlit, and its grey levels reach the screen as a radiologist's would.
#include "frame.glsl"
#include "colour.glsl"
#include "lighting.glsl"
#include "layer_output.glsl"

uniform sampler3D image;   // In units of its automatic range.
uniform sampler3D cover;   // Above a half where there is something to show.

uniform vec2 level_and_window;

in vec3 in_model;
in vec3 in_image;
in vec3 in_cover;

void main() {
    float inside = texture(cover, in_cover).r - 0.5;
    float alpha = clamp(inside / max(fwidth(inside), 1e-5) + 0.5, 0.0, 1.0);
    if (alpha <= 0.0 || any(greaterThan(abs(in_image - 0.5), vec3(0.5))) || any(greaterThan(abs(in_cover - 0.5), vec3(0.5))))
        discard;
    vec3 shown = clamp((textureLod(image, in_image, 0.0).rgb - level_and_window.x) / level_and_window.y + 0.5, 0.0, 1.0);
    emit(linear_from_srgb(shown), alpha, depth_cue(in_model));
}
