"""What the ray-cast layers are made from: sampled maps, transfer functions, and threads."""
