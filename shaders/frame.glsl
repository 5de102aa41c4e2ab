// What every shader knows about the frame. render/frame_block.py fills it, in this order.
// "model" is RAS+ millimetres and "room" is metres.
// Matrices are by columns, since some drivers misread an array of them by rows.
layout(std140) uniform Frame {
    mat4 clip_from_room;
    mat4 clip_from_model;
    vec3 eye_in_room;    float pixels_per_tangent;
    vec3 eye_in_model;   float flat_labels;
    vec3 screen_right;   float legible_tangent;   // The least height of text, as an angle.
    vec3 screen_up;      float unused_0;

    mat4 room_from_space[7];                      // Room, model, left hand, right hand, head, panel, lens.
    vec3 head_in_room;   float cue_start;         // Depth cue: mm from the head...
    vec3 head_in_model;  float cue_rate;          // ...and 1 / mm.
    vec3 light_in_room;  float unused_1;
    vec3 light_in_model; float unused_2;
    vec4 kept_side;                               // Negative where the slice cuts away.
    vec3 model_centre;   float model_radius;
    vec3 room_low;       float unused_3;
    vec3 room_high;      float unused_4;
    vec3 table_top;      float table_radius;
    vec3 shadow_centre;  float shadow_radius;     // The model's, in the room.
    vec4 fibre_sides[2];                          // As kept_side, or the two faces of the slab.
    vec4 landmark_side;
    vec4 kept_hemisphere;
    vec3 lens_axis;      float lens_distance;     // From the head. Zero with no lens.
    vec3 lens_tangent;   float unused_5;          // In x: that of the cone's half angle.
    vec3 light_low;      float exposure;          // The light's grids: their corner...
    vec3 light_rate;     float has_shadows;       // ...and 1 / their size.
    vec4 letters[6];                              // L, R, P, A, I and S: a place and an opacity.
};

float cut_distance(vec3 in_model) {
    return dot(kept_side, vec4(in_model, 1.0));
}
