// Lit alike on both sides.
#include "frame.glsl"
#include "lighting.glsl"
#include "layer_output.glsl"
#include "mesh_kinds.glsl"

in vec4 colour_and_cue;
in vec3 normal;
in vec3 to_eye;

void main() {
    vec3 facing = normalize(dot(normal, to_eye) < 0.0 ? -normal : normal);
    vec3 lit = shade(colour_and_cue.rgb, facing, to_eye, light_in_model, 0.12);
    // A sheet lets light through, and has no outline to darken when it is seen aslant.
    if (kind == SHEET) lit = shade(colour_and_cue.rgb, 0.25 + 0.75 * abs(dot(facing, light_in_model)), dot(facing, normalize(light_in_model + to_eye)), 1.0, 0.1);
    emit(lit * colour_and_cue.a, 1.0, colour_and_cue.a);
}
