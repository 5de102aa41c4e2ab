// `MeshKind` in render/drawables.py.
uniform int kind;

const int FIBRES = 0, SHEET = 1, LANDMARK = 2, ENVELOPE = 3;
