// A rectangle in the slice's plane, just large enough to hold the part of the cover that shows.
#include "frame.glsl"
#include "clipping.glsl"

uniform vec4 slice_plane;
uniform bool cuts;               // The one that cuts is not cut itself.
uniform mat4 image_from_model;   // To texture coordinates.
uniform mat4 cover_from_model;
uniform vec3 box_centre;
uniform vec3 box_extent;

out vec3 in_model;
out vec3 in_image;
out vec3 in_cover;

void main() {
    vec3 normal = slice_plane.xyz;
    vec3 across = normalize(cross(normal, abs(normal.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0)));
    vec2 reach = vec2(dot(abs(across), box_extent), dot(abs(cross(normal, across)), box_extent));
    vec2 corner = reach * (2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1) - 1.0);
    in_model = box_centre - normal * dot(slice_plane, vec4(box_centre, 1.0));
    in_model += corner.x * across + corner.y * cross(normal, across);
    in_image = (image_from_model * vec4(in_model, 1.0)).xyz;
    in_cover = (cover_from_model * vec4(in_model, 1.0)).xyz;
    clip(cuts ? 1.0 : cut_distance(in_model), 1.0, 1.0);
    gl_Position = clip_from_model * vec4(in_model, 1.0);
}
