"""MTest's keywords that pyorch has no reader of its own for."""

SYNONYMS = {
    "@Gradient": "@Strain",
    "@DrivingVariable": "@Strain",
    "@ThermodynamicForce": "@Stress",
    "@ImposedGradient": "@ImposedStrain",
    "@ImposedDrivingVariable": "@ImposedStrain",
    "@ImposedThermodynamicForce": "@ImposedStress",
    "@StateVariable": "@InternalStateVariable",
    "@IntegerParameter": "@Parameter",
    "@UnsignedIntegerParameter": "@Parameter",
}

REMARKS = ("@Author", "@Date", "@Description", "@OutputFilePrecision")
"""Passed over in silence."""

SOLVER_AND_OUTPUT = (
    "@AccelerationAlgorithm",
    "@AccelerationAlgorithmParameter",
    "@CastemAccelerationPeriod",
    "@CastemAccelerationTrigger",
    "@CompareToNumericalTangentOperator",
    "@DrivingVariableEpsilon",
    "@GradientEpsilon",
    "@MaximalTimeStepScalingFactor",
    "@MaximumNumberOfIterations",
    "@MaximumNumberOfSubSteps",
    "@Message",
    "@NumericalTangentOperatorPerturbationValue",
    "@OutputFile",
    "@PredictionPolicy",
    "@Print",
    "@PrintLagrangeMultipliers",
    "@ResidualFile",
    "@ResidualFilePrecision",
    "@StiffnessMatrixType",
    "@StiffnessUpdatePolicy",
    "@StrainEpsilon",
    "@StressEpsilon",
    "@TangentOperatorComparisonCriterion",
    "@TangentOperatorComparisonCriterium",
    "@ThermodynamicForceEpsilon",
    "@UseCastemAccelerationAlgorithm",
    "@UserDefinedPostProcessing",
    "@XMLOutputFile",
)
"""Passed over with a notice."""
