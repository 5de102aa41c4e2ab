// Colours are linear RGB. The named ones come from core/colours.py.

vec3 ramp(float value, vec2 span, vec3 low, vec3 high) {
    vec3 root = mix(sqrt(low), sqrt(high), clamp((value - span.x) / (span.y - span.x), 0.0, 1.0));
    return root * root;
}

vec3 scalar_ramp(float value, vec2 span) {
    float middle = 0.5 * (span.x + span.y);
    return value < middle ? ramp(value, vec2(span.x, middle), SCALAR_LOW, SCALAR_MIDDLE)
                          : ramp(value, vec2(middle, span.y), SCALAR_MIDDLE, SCALAR_HIGH);
}

vec3 srgb_from_linear(vec3 colour) {
    colour = clamp(colour, 0.0, 1.0);
    return mix(12.92 * colour, 1.055 * pow(colour, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, colour));
}

vec3 linear_from_srgb(vec3 colour) {
    return mix(colour / 12.92, pow((colour + 0.055) / 1.055, vec3(2.4)), step(0.04045, colour));
}
