// Near tubes: true closed prisms on the axes e2 and e3. One draw makes one of their sides, or one blade of a cross.
#include "tube_point.glsl"

uniform int side;

out vec4 colour_and_cue;
out vec3 normal;
out vec3 to_eye;

void main() {
    TubePoint p = tube_point();
    vec2 corner, facing;
    if (shape < SQUARE) {
        float angle = 6.2831853 * float((side + p.edge) % SIDES) / float(SIDES);
        corner = vec2(cos(angle), sin(angle));
        facing = corner * vec2(p.aspect, 1.0);
    } else {
        facing = vec2(cos(1.5707963 * float(side)), sin(1.5707963 * float(side)));
        corner = vec2(-facing.y, facing.x) * float(2 * p.edge - 1) + (shape == SQUARE ? facing : vec2(0.0));
    }
    float wall = 1.0 - abs(p.end);
    vec3 position = p.centre + (corner.x * p.major + corner.y * p.aspect * p.minor) * (p.radius * wall);

    normal = normalize(facing.x * p.major + facing.y * p.minor);
    if (shape != CROSS) normal = wall * normal + p.end * p.tangent;
    to_eye = normalize(eye_in_model - position);
    colour_and_cue = vec4(p.colour, depth_cue(p.centre) * p.lit);
    clip_fibre(position);
    gl_Position = clip_from_model * vec4(position, 1.0);
}
