// One triangle that covers the viewport, with the ray through each pixel.
#include "frame.glsl"

out vec3 heading;   // In the model; not of unit length.

void main() {
    vec2 corner = 4.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1) - 1.0;
    mat4 rows = transpose(clip_from_model);
    heading = inverse(transpose(mat3(rows[0].xyz, rows[1].xyz, rows[3].xyz))) * vec3(corner, 1.0);
    gl_Position = vec4(corner, 0.0, 1.0);
}
