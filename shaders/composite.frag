// Follow a ray through the volume and the peeled layers, front to back (after Chen and others, 2008).
// The pixel's samples end at different solids, so the result is the mean of what has built up at each.
#include "frame.glsl"
#include "colour.glsl"
#include "lighting.glsl"
#include "lens.glsl"
#include "volume.glsl"

uniform sampler2DMS solid_depths;
uniform sampler2DArray layer_colours;
uniform sampler2DArray layer_depths;
uniform sampler2D sums;
uniform sampler2D clearness;
uniform int layers;
uniform int samples;

in vec3 heading;
out vec4 fragment;   // Colour times alpha, and alpha.

const float NEVER = 1e30;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec3 ray = normalize(heading);
    vec2 from = (clip_from_model * vec4(eye_in_model, 1.0)).zw, along = (clip_from_model * vec4(ray, 0.0)).zw;
    #define RANGE(depth) (depth >= 1.0 ? NEVER : from.x / ((2.0 * depth - 1.0) * along.y - along.x))

    vec4 ends;
    for (int each = 0; each < 4; each++) ends[each] = texelFetch(solid_depths, pixel, each % samples).r;
    ends = vec4(min(ends.xy, ends.zw), max(ends.xy, ends.zw));
    ends = vec4(min(ends.xz, ends.yw), max(ends.xz, ends.yw)).xzyw;
    ends.yz = vec2(min(ends.y, ends.z), max(ends.y, ends.z));

    March march = begin_march(ray);
    vec4 built = vec4(0.0), total = vec4(0.0);
    int layer = 0, ended = 0;
    float depth = layers > 0 ? texelFetch(layer_depths, ivec3(pixel, 0), 0).r : 1.0;
    while (ended < 4) {
        float next = min(depth, ends.x);
        if (VOLUME || THREADS) advance(march, built, RANGE(next));
        if (depth < ends.x) {
            vec4 colour = texelFetch(layer_colours, ivec3(pixel, layer++), 0);
            built += (1.0 - built.a) * vec4(colour.rgb * colour.a, colour.a);
            depth = layer < layers ? texelFetch(layer_depths, ivec3(pixel, layer), 0).r : 1.0;
            if (layer == layers) {
                vec4 sum = texelFetch(sums, pixel, 0);
                built += (1.0 - built.a) * (1.0 - texelFetch(clearness, pixel, 0).r) * vec4(sum.rgb / max(sum.a, 1e-5), 1.0);
            }
        } else {
            total += built / 4.0;
            ends = ends.yzww;
            ended++;
        }
    }
    fragment = total;
}
