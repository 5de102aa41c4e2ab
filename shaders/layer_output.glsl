// How a layer's fragment leaves: as it is, into one peeled layer, or into sums whose weights fall with depth
// (McGuire and Bavoil, 2013). Peeling is a variant of the program, so that opaque layers keep their early depth test.
uniform float opacity;
uniform bool weighted;

layout(location = 0) out vec4 fragment;
layout(location = 1) out vec4 coverage;   // In a peeled layer, the depth.

#ifdef PEELING
uniform sampler2D peeled;
uniform sampler2DMS solids;
#endif

// `nearness` is the depth cue: 1 at the front of the model.
void emit(vec3 colour, float alpha, float nearness) {
    alpha *= opacity;
    float weight = nearness * nearness * nearness;
    fragment = weighted ? vec4(colour, 1.0) * (alpha * weight * 16.0) : vec4(colour, alpha);
    coverage = vec4(weighted ? alpha : gl_FragCoord.z);
#ifdef PEELING
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    if (gl_FragCoord.z <= texelFetch(peeled, pixel, 0).r) discard;
    if (weighted && gl_FragCoord.z > texelFetch(solids, pixel, 0).r) discard;
#endif
}
