// The panel as a surface in the room.
#include "frame.glsl"

uniform vec2 size;   // Metres.

out vec2 uv;

void main() {
    uv = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = clip_from_room * room_from_space[5] * vec4((uv - 0.5) * size, 0.0, 1.0);
}
