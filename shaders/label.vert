// One instance per letter or backing plate. Labels face the head, or lie parallel to a single screen.
#include "frame.glsl"

layout(location = 0) in vec4 anchor_and_space;
layout(location = 1) in vec2 height_and_depth;   // `Depth` is in render/marks.py.
layout(location = 2) in vec4 colour;
layout(location = 3) in vec4 box;        // Left, bottom, right and top, in text heights.
layout(location = 4) in vec4 atlas_box;  // Negative for a plate.

out vec2 in_atlas;
out vec2 in_box;
flat out vec2 half_box;
flat out vec4 paint;

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    bool is_around = height_and_depth.y > 2.5;
    vec4 place = is_around ? letters[int(anchor_and_space.x)] : vec4(anchor_and_space.xyz, 1.0);
    vec3 anchor = (room_from_space[int(anchor_and_space.w)] * vec4(place.xyz, 1.0)).xyz;
    vec3 to_head = normalize(head_in_room - anchor);
    // Upright in the room, except straight above or below, where "upright" has no meaning.
    vec3 upright = mix(vec3(0, 1, 0), screen_up, smoothstep(0.8, 0.98, abs(to_head.y)));
    vec3 right = flat_labels > 0.5 ? screen_right : normalize(cross(upright, to_head));
    vec3 up = flat_labels > 0.5 ? screen_up : cross(to_head, right);

    bool is_compass = height_and_depth.y > 1.5;
    float height = max(height_and_depth.x * (is_compass ? shadow_radius : 1.0), legible_tangent * distance(anchor, head_in_room));
    vec2 offset = height * mix(box.xy, box.zw, corner);
    gl_Position = clip_from_room * vec4(anchor + offset.x * right + offset.y * up, 1.0);
    // On a single screen a letter stays in sight even where the table is in the way.
    if (is_around ? flat_labels > 0.5 && place.w > 0.0 : height_and_depth.y > 0.5 && !is_compass)
        gl_Position.z = -0.999 * gl_Position.w;

    in_atlas = mix(atlas_box.xy, atlas_box.zw, corner);
    half_box = (box.zw - box.xy) / 2.0;
    in_box = (2.0 * corner - 1.0) * half_box;
    paint = colour;
    paint.a *= place.w;
    if (is_compass && !is_around) {
        // In front, a letter would cover the brain. Behind, an R that is half hidden reads as a P.
        float facing = dot(normalize(head_in_model - model_centre), normalize(anchor_and_space.xyz - model_centre));
        paint.a *= clamp(min(0.97 - facing, facing + 0.42) / 0.08, 0.0, 1.0);
    }
}
