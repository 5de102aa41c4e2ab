// Distant tubes: a strip between the two silhouette lines of the elliptical tube, shaded as if round.
// It is never under a pixel wide, and its shading flattens as it thins, so that it does not shimmer.
#include "tube_point.glsl"

out vec4 colour_and_cue;
centroid out float across;      // −1 to 1 over the strip's width.
out vec4 cosines;               // Light and half vector, with the side and with the front.
out float roundness;

void main() {
    TubePoint p = tube_point();
    vec3 to_eye = eye_in_model - p.centre;
    float range = length(to_eye);
    to_eye /= range;
    vec3 side = normalize(cross(p.tangent, to_eye) + 1e-5 * p.major);
    vec3 front = cross(side, p.tangent);

    float half_width = p.radius * length(vec2(dot(side, p.major), p.aspect * dot(side, p.minor)));
    float pixel = range / pixels_per_tangent;
    roundness = clamp(half_width / pixel - 0.35, 0.0, 1.0);
    across = float(2 * p.edge - 1);
    vec3 position = p.centre + side * (across * max(half_width, 0.5 * pixel) * (1.0 - 0.6 * abs(p.end)));

    vec3 half_vector = normalize(light_in_model + to_eye);
    cosines = vec4(dot(side, light_in_model), dot(front, light_in_model), dot(side, half_vector), dot(front, half_vector));
    colour_and_cue = vec4(p.colour, depth_cue(p.centre) * p.lit);
    clip_fibre(position);
    gl_Position = clip_from_model * vec4(position, 1.0);
}
