// The lens clears a cone from the head, so that both eyes look into the same hole.

// About how many mm a point lies outside that cone.
float outside_lens(vec3 in_model) {
    if (lens_distance == 0.0) return 1e3;
    vec3 apart = in_model - head_in_model;
    float along = dot(apart, lens_axis);
    return max(length(apart - along * lens_axis) - along * lens_tangent.x, along - lens_distance);
}
