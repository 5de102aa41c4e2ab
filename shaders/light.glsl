// How much light reaches a point, from the grids of render/light.py. They are fixed in the model, and
// all else here depends on the head alone, so both eyes agree and nothing jumps as the head moves.
uniform sampler3D ambient_grid;   // The mean direction in which light comes in, and how much does.
uniform sampler3D shadow_grid;    // What gets through from each of four lamps above the model.

const float DARKEST = 0.05;

float light_at(vec3 in_model) {
    if (exposure + has_shadows == 0.0) return 1.0;
    vec3 place = (in_model - light_low) * light_rate;
    float light = 1.0;
    if (exposure > 0.0) {
        vec4 ambient = textureLod(ambient_grid, place, 0.0);
        // A bundle's side that is open to the light is brighter, as a solid's would be.
        float open = ambient.a + 1.1 * dot(ambient.rgb - 0.5, light_in_model);
        // The eye sees ratios, so a fold must be much darker to look somewhat darker.
        float relative = max(open, 0.0) * exposure;
        relative *= relative * relative;
        light = 2.1 * relative / (1.0 + 1.15 * relative);
    }
    if (has_shadows > 0.0) {
        // The lamps nearest to the head's light take its place. From below, none does.
        vec3 l = light_in_model;
        vec4 shares = max(vec4(l.z - l.x - l.y, l.z + l.x - l.y, l.z - l.x + l.y, l.z + l.x + l.y), 0.0);
        shares *= shares * shares;
        float total = dot(shares, vec4(1.0)) + 0.1;
        float shadow = dot(shares, 1.0 - textureLod(shadow_grid, place, 0.0)) / total;
        light *= 1.4 - 0.85 * shadow;
    }
    // The head carries a lamp, and the lens lets light in, or the inside of a brain would be dark.
    float near = distance(in_model, head_in_model) / model_radius;
    float lamp = max(0.9 - 1.0 * near, min(0.42 - 3.0 * outside_lens(in_model) / model_radius, 0.42));
    return mix(DARKEST + (1.0 - DARKEST) * light, 1.0, clamp(lamp, 0.0, 1.0));
}
