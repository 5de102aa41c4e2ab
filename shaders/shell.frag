// The nearest surface of the gyri, as glass: clear on their crowns, and dense where they turn away.
#include "frame.glsl"
#include "lighting.glsl"
#include "layer_output.glsl"

in vec4 colour_and_cue;
in vec3 normal;
in vec3 to_eye;

void main() {
    vec3 facing = normalize(normal);
    float grazing = 1.0 - clamp(dot(facing, to_eye), 0.0, 1.0);
    vec3 lit = shade(colour_and_cue.rgb, dot(facing, light_in_model), dot(facing, normalize(light_in_model + to_eye)), 1.0, 0.3);
    emit(lit * (1.5 * colour_and_cue.a), mix(opacity * opacity, 1.6, grazing * grazing), 1.0);
}
