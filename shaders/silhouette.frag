// What shows of a hidden landmark: a veil of its colour, denser at its outline.
#include "layer_output.glsl"

in vec4 colour_and_cue;
in vec3 normal;
in vec3 to_eye;

void main() {
    float grazing = 1.0 - min(abs(dot(normalize(normal), to_eye)), 1.0);
    emit(0.04 + colour_and_cue.rgb, mix(0.07, 0.5, grazing * grazing * grazing), 1.0);
}
