#include "frame.glsl"
#include "lighting.glsl"
#include "layer_output.glsl"

uniform int shape;   // The blades of a cross, which is 4, are seen from both sides.

in vec4 colour_and_cue;
in vec3 normal;
in vec3 to_eye;

void main() {
    vec3 facing = normalize(shape == 4 && dot(normal, to_eye) < 0.0 ? -normal : normal);
    vec3 lit = shade(colour_and_cue.rgb, facing, to_eye, light_in_model, 0.2);
    emit(lit * colour_and_cue.a, 1.0, colour_and_cue.a);
}
