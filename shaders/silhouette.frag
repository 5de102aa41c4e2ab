// What shows of a hidden landmark: a veil of its colour, denser at its outline.
#include "frame.glsl"
#include "layer_output.glsl"

in vec4 colour_and_cue;
in vec3 normal;
in vec3 to_eye;

void main() {
    float grazing = 1.0 - min(abs(dot(normalize(normal), to_eye)), 1.0);
    // From among the fibres it would lie over tubes that are far nearer, which the eyes cannot fuse.
    float outside = smoothstep(0.9, 1.5, distance(head_in_model, model_centre) / model_radius);
    emit(0.04 + colour_and_cue.rgb, outside * mix(0.04, 0.5, grazing * grazing * grazing), 1.0);
}
