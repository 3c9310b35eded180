// The upper half of a plate of 45 by 90 mm with a central hole of 10. The grain runs along y.
DefineConstant[ h = 0.3 ];
SetFactory("OpenCASCADE");
Rectangle(1) = {-22.5, 0, 0, 45, 45};
Disk(2) = {0, 0, 0, 5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Field[1] = Box;
Field[1].XMin = -6; Field[1].XMax = 6; Field[1].YMin = 0; Field[1].YMax = 14;
Field[1].VIn = h; Field[1].VOut = 2; Field[1].Thickness = 12;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.Algorithm = 5;
