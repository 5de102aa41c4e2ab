// Light that a ray gathers from the volume, the halos and the threads (Zhang, 2006, section 4.2).
// Steps lie on a lattice of distances from the eye, so skipping empty blocks changes nothing.
uniform sampler3D places;         // Where a voxel lies in the transfer function, and its share of brain.
uniform sampler3D normals;
uniform sampler3D directions;
uniform sampler3D table;          // Colour times extinction, and extinction per mm.
uniform sampler3D densities;      // Of thread and halo.
uniform usampler3D nearest;       // A row of thread_points.
uniform usamplerBuffer thread_points;
uniform samplerBuffer thread_colours;  // Alpha is 0 for a culled thread, and 1 / 255 for one in the tubes' colours.
uniform usampler3D volume_clearance, thread_clearance;
uniform vec3 box_low, box_size;
uniform float block_size, step_size, thread_voxel;
uniform float volume_opacity, thread_opacity, halo_opacity;
uniform float colouring;
uniform bool by_direction;

struct March {
    vec3 ray, half_vector;
    float at, end;   // mm from the eye.
};

void keep_side(inout March march, vec4 side) {
    float height = dot(side, vec4(eye_in_model, 1.0)), climb = dot(side.xyz, march.ray);
    if (climb > 0.0) march.at = max(march.at, -height / climb);
    if (climb < 0.0) march.end = min(march.end, -height / climb);
}

March begin_march(vec3 ray) {
    ray = mix(ray, vec3(1e-8), lessThan(abs(ray), vec3(1e-8)));
    vec3 one = (box_low - eye_in_model) / ray, other = one + box_size / ray;
    vec3 enters = min(one, other), leaves = max(one, other);
    March march = March(ray, normalize(light_in_model - ray), max(max(enters.x, enters.y), max(enters.z, 0.0)),
                        min(leaves.x, min(leaves.y, leaves.z)));
    keep_side(march, fibre_sides[0]);
    keep_side(march, fibre_sides[1]);
    keep_side(march, kept_hemisphere);
    // Where the ray meets the lens's plane within its disc, it starts there.
    float to_lens = (lens_distance - dot(eye_in_model - head_in_model, lens_axis)) / dot(ray, lens_axis);
    if (to_lens > 0.0 && outside_lens(eye_in_model + 0.999 * to_lens * ray) < 0.0) march.at = max(march.at, to_lens);
    return march;
}

// Both give colour times extinction, and extinction.
vec4 volume_at(vec3 place, March march) {
    vec3 own = textureLod(places, place, 0.0).xyz;
    vec2 cells = vec2(textureSize(table, 0).xy);
    vec4 medium = textureLod(table, vec3((0.5 + own.xy * (cells - 1.0)) / cells, 0.5), 0.0) * (own.z * volume_opacity);
    if (medium.a <= 0.0) return vec4(0.0);
    if (by_direction) medium.rgb = medium.a * textureLod(directions, place, 0.0).rgb;
    // Eq. 4.2, where there is a gradient to give a normal.
    vec3 normal = textureLod(normals, place, 0.0).xyz;
    float firmness = length(normal);
    normal /= max(firmness, 1e-4);
    float diffuse = 0.15 + 0.95 * abs(dot(normal, light_in_model));
    float shine = 0.25 * pow(abs(dot(normal, march.half_vector)), 32.0);
    return vec4(medium.rgb * mix(0.7, diffuse, firmness) + medium.a * shine * firmness, medium.a);
}

// The row of the nearest point, and its thread's own colour.
vec4 paint_at(vec3 place, out uvec2 point) {
    point = texelFetch(thread_points, int(textureLod(nearest, place, 0.0).r)).rg;
    return texelFetch(thread_colours, int(point.y));
}

vec4 threads_at(vec3 place, March march) {
    vec4 medium = vec4(0.0);
    uvec2 point;
    // The halos are a voxel farther from the eye, so that they do not dim their own threads.
    vec3 behind = place - march.ray * thread_voxel / box_size;
    float halo = textureLod(densities, behind, 0.0).g, thread = textureLod(densities, place, 0.0).r;
    if (halo > 0.0 && paint_at(behind, point).a > 0.0) medium.a = 0.8 * halo * halo * halo_opacity;
    if (thread > 0.5) {
        vec4 paint = paint_at(place, point), own = unpackSnorm4x8(point.x);
        vec3 colour = paint.a > 0.01 ? linear_from_srgb(paint.rgb)
                    : colouring < 0.5 ? ramp(own.w, CL_RANGE, TUBE_LOW, TUBE_HIGH) : 0.03 + 0.85 * own.xyz * own.xyz;
        // Eq. 4.1, with an exponent of 2.
        float to_light = dot(own.xyz, light_in_model), to_half = dot(own.xyz, march.half_vector);
        colour = colour * (0.15 + 1.1 * (1.0 - to_light * to_light)) + 0.1 * pow(max(1.0 - to_half * to_half, 0.0), 40.0);
        medium += vec4(colour, 1.0) * (paint.a > 0.0 ? 6.0 * smoothstep(0.5, 0.95, thread) : 0.0);
    }
    return medium * (thread_opacity / thread_voxel);
}

// Add to `built`, which is colour times alpha and alpha, all up to `limit` mm from the eye.
void advance(inout March march, inout vec4 built, float limit) {
    limit = min(limit, march.end);
    while (march.at < limit && built.a < 0.998) {
        float stop = min((floor(march.at / step_size + 0.01) + 1.0) * step_size, limit);
        float middle = 0.5 * (march.at + stop);
        vec3 in_model = eye_in_model + middle * march.ray, place = (in_model - box_low) / box_size;
        float empty = 255.0;
        if (VOLUME) empty = float(textureLod(volume_clearance, place, 0.0).r);
        if (THREADS) empty = min(empty, float(textureLod(thread_clearance, place, 0.0).r));
        if (empty > 0.0) {
            vec3 in_block = fract((in_model - box_low) / block_size);
            vec3 exits = (mix(in_block, 1.0 - in_block, greaterThan(march.ray, vec3(0.0))) + empty - 1.0) / abs(march.ray);
            float free = middle + block_size * min(exits.x, min(exits.y, exits.z));
            stop = min(max(stop, floor(free / step_size) * step_size), limit);
        } else {
            vec4 medium = vec4(0.0);
            if (VOLUME) medium += volume_at(place, march);
            if (THREADS) medium += threads_at(place, march);
            float alpha = 1.0 - exp(-medium.a * (stop - march.at));
            built += (1.0 - built.a) * alpha * vec4(medium.rgb * (depth_cue(in_model) / max(medium.a, 1e-12)), 1.0);
        }
        march.at = stop;
    }
}
