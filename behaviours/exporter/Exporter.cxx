// The symbols that `mfront --interface=generic` makes of the .mfront files, for machines without
// TFEL. Only the build metadata differs: no TFEL version, and this file as the source.

#include "Integration.hxx"
#include "Rotation.hxx"

using namespace orthogonal_splits;
using namespace orthogonal_splits::exporter;

enum VariableType : int { scalar = 0, symmetricTensor = 1 };

// clang-format off
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT [[gnu::visibility("default")]]
#endif
#define TEXT(symbol, value) EXPORT const char* symbol = value;
#define NUMBER(symbol, value) EXPORT unsigned short symbol = value;
#define NAMES(B, list, ...)                          \
  EXPORT const char* B##_##list[] = {__VA_ARGS__};   \
  NUMBER(B##_n##list, std::size(B##_##list))
#define NO_NAMES(B, list)                            \
  EXPORT const char* const* B##_##list = nullptr;    \
  NUMBER(B##_n##list, 0)
#define TYPES(B, list, ...) EXPORT int B##_##list##Types[] = {__VA_ARGS__};
#define LOWER_BOUND(B, name, value) EXPORT long double B##_##name##_LowerPhysicalBound = value;
#define UPPER_BOUND(B, name, value) EXPORT long double B##_##name##_UpperPhysicalBound = value;

#define IsotropicBounds(B) LOWER_BOUND(B, YoungModulus, 0)
#define OrthotropicBounds(B)                                                                     \
  LOWER_BOUND(B, YoungModulus1, 0) LOWER_BOUND(B, YoungModulus2, 0)                              \
  LOWER_BOUND(B, YoungModulus3, 0) LOWER_BOUND(B, ShearModulus12, 0)                             \
  LOWER_BOUND(B, ShearModulus23, 0) LOWER_BOUND(B, ShearModulus13, 0)
#define AnisotropicBounds(B)                                                                     \
  LOWER_BOUND(B, C11, 0) LOWER_BOUND(B, C22, 0) LOWER_BOUND(B, C33, 0)                           \
  LOWER_BOUND(B, C44, 0) LOWER_BOUND(B, C55, 0) LOWER_BOUND(B, C66, 0)

#define StartNames "WholeStrain", "LastStress"
#define StartTypes symmetricTensor, symmetricTensor
#define SplitNames "CrackDrivingEnergy", "CrackDrivingStress", "HistoryFunction"
#define SplitTypes scalar, symmetricTensor, scalar
#define StrengthNames                                                                            \
  "CrackDrivingEnergy", "HistoryFunction", "CohesiveEnergy", "FreeEnergy", "Mechanism",          \
  "CrackStrain", "SlipStrain", "AntiplaneSlip1", "AntiplaneSlip2", "MatrixSlip", "BeddingSlip"
#define StrengthTypes                                                                            \
  scalar, scalar, scalar, scalar, scalar,                                                        \
  symmetricTensor, symmetricTensor, scalar, scalar, scalar, scalar

#define ROTATION(F, quantity, function)                                                          \
  EXPORT void F##_rotate##quantity(double* target, const double* source, const double* axes) {   \
    function(target, source, axes, 1);                                                           \
  }                                                                                              \
  EXPORT void F##_rotateArrayOf##quantity(double* target, const double* source,                  \
                                          const double* axes, std::size_t count) {               \
    function(target, source, axes, count);                                                       \
  }

#define HYPOTHESIS(B, H, N, planeStress)                                                         \
  EXPORT int B##_##H(generic_interface::Data* data) {                                            \
    return answer<B##Law, N, planeStress>(*data, B##Factors);                                    \
  }                                                                                              \
  ROTATION(B##_##H, Gradients, strainsToMaterial<N>)                                             \
  ROTATION(B##_##H, ThermodynamicForces, stressesToGlobal<N>)                                    \
  ROTATION(B##_##H, TangentOperatorBlocks, tangentsToGlobal<N>)

#define BUILD_METADATA(B)                                                                        \
  TEXT(B##_src, "exporter/Exporter.cxx")                                                         \
  TEXT(B##_tfel_version, "")                                                                     \
  TEXT(B##_build_id, "pyorch exporter")                                                          \
  TEXT(B##_description, "See " #B ".mfront")                                                     \
  TEXT(B##_author, "")                                                                           \
  TEXT(B##_date, "")                                                                             \
  TEXT(B##_validator, "")

#define KIND_OF_BEHAVIOUR(B)                                                                     \
  TEXT(B##_mfront_ept, #B)                                                                       \
  TEXT(B##_mfront_interface, "Generic")                                                          \
  TEXT(B##_unit_system, "")                                                                      \
  NUMBER(B##_api_version, 1)                                                                     \
  NUMBER(B##_mfront_mkt, 1)          /* a behaviour */                                           \
  NUMBER(B##_BehaviourType, 1)       /* strain based */                                          \
  NUMBER(B##_BehaviourKinematic, 1)  /* small strain */                                          \
  NUMBER(B##_SymmetryType, 1)        /* orthotropic */                                           \
  NUMBER(B##_ElasticSymmetryType, 1)                                                             \
  NAMES(B, ModellingHypotheses, "Axisymmetrical", "PlaneStress", "PlaneStrain", "Tridimensional")\
  NUMBER(B##_nMainVariables, 1)                                                                  \
  NAMES(B, Gradients, "Strain")                                                                  \
  TYPES(B, Gradients, symmetricTensor)                                                           \
  NAMES(B, ThermodynamicForces, "Stress")                                                        \
  TYPES(B, ThermodynamicForces, symmetricTensor)                                                 \
  NAMES(B, TangentOperatorBlocks, "Stress", "Strain")                                            \
  NUMBER(B##_TemperatureRemovedFromExternalStateVariables, 1)

// Hosts look for these under the name of the hypothesis first, then under the behaviour's.
#define VARIABLES(B, Symmetry, Kind)                                                             \
  EXPORT auto B##_MaterialProperties = B##Law::properties;                                       \
  NUMBER(B##_nMaterialProperties, B##Law::properties.size())                                     \
  Symmetry##Bounds(B)                                                                            \
  LOWER_BOUND(B, Damage, -damageRounding) UPPER_BOUND(B, Damage, 1 + damageRounding)             \
  LOWER_BOUND(B, ResidualStiffness, 0) UPPER_BOUND(B, ResidualStiffness, 1)                      \
  NAMES(B, InternalStateVariables, Kind##Names, StartNames)                                      \
  TYPES(B, InternalStateVariables, Kind##Types, StartTypes)                                      \
  NAMES(B##_PlaneStress, InternalStateVariables, "AxialStrain", Kind##Names, StartNames)         \
  TYPES(B##_PlaneStress, InternalStateVariables, scalar, Kind##Types, StartTypes)                \
  NO_NAMES(B, ExternalStateVariables)                                                            \
  EXPORT const int* B##_ExternalStateVariablesTypes = nullptr;                                   \
  NO_NAMES(B, InitializeFunctions)                                                               \
  NO_NAMES(B, PostProcessings)                                                                   \
  NUMBER(B##_UsableInPurelyImplicitResolution, 1)                                                \
  NUMBER(B##_requiresStiffnessTensor, 0)                                                         \
  NUMBER(B##_requiresThermalExpansionCoefficientTensor, 0)                                       \
  NUMBER(B##_ComputesInternalEnergy, 1)                                                          \
  NUMBER(B##_ComputesDissipatedEnergy, 0)

// The policy is for @Bounds, of which there are none: physical bounds always hold.
#define PARAMETERS(B)                                                                            \
  static TimeStepFactors B##Factors;                                                             \
  NAMES(B, Parameters, "minimal_time_step_scaling_factor", "maximal_time_step_scaling_factor")   \
  TYPES(B, Parameters, scalar, scalar)                                                           \
  EXPORT double B##_minimal_time_step_scaling_factor_ParameterDefaultValue =                     \
      TimeStepFactors{}.minimal;                                                                 \
  EXPORT double B##_maximal_time_step_scaling_factor_ParameterDefaultValue =                     \
      TimeStepFactors{}.maximal;                                                                 \
  EXPORT int B##_setParameter(const char* name, double value) {                                  \
    return B##Factors.set(name, value);                                                          \
  }                                                                                              \
  EXPORT void B##_setOutOfBoundsPolicy(int) {}

#define BEHAVIOUR(B, Kind, Symmetry, ...)                                                        \
  using B##Law = __VA_ARGS__;                                                                    \
  BUILD_METADATA(B)                                                                              \
  KIND_OF_BEHAVIOUR(B)                                                                           \
  VARIABLES(B, Symmetry, Kind)                                                                   \
  PARAMETERS(B)                                                                                  \
  HYPOTHESIS(B, Tridimensional, 6, false)                                                        \
  HYPOTHESIS(B, PlaneStrain, 4, false)                                                           \
  HYPOTHESIS(B, Axisymmetrical, 4, false)                                                        \
  HYPOTHESIS(B, PlaneStress, 4, true)

#define SPLIT_BEHAVIOUR(B, Symmetry, split) BEHAVIOUR(B, Split, Symmetry, SplitLaw<Symmetry, split>)
#define STRENGTH_BEHAVIOUR(B, Symmetry) BEHAVIOUR(B, Strength, Symmetry, StrengthLaw<Symmetry>)
// clang-format on

extern "C" {
SPLIT_BEHAVIOUR(OrthotropicVolDev, Orthotropic, Split::VolDev)
SPLIT_BEHAVIOUR(OrthotropicNoTension, Orthotropic, Split::NoTension)
SPLIT_BEHAVIOUR(OrthotropicNoSplit, Orthotropic, Split::None)
SPLIT_BEHAVIOUR(AnisotropicVolDev, Anisotropic, Split::VolDev)
SPLIT_BEHAVIOUR(AnisotropicNoTension, Anisotropic, Split::NoTension)
SPLIT_BEHAVIOUR(AnisotropicNoSplit, Anisotropic, Split::None)
SPLIT_BEHAVIOUR(IsotropicSpectral, Isotropic, Split::Spectral)
SPLIT_BEHAVIOUR(IsotropicEffectiveStress, Isotropic, Split::EffectiveStress)
SPLIT_BEHAVIOUR(OrthotropicOgsMasonry, Orthotropic, Split::TwoEigenvalues)
STRENGTH_BEHAVIOUR(OrthotropicStrength, Orthotropic)
STRENGTH_BEHAVIOUR(AnisotropicStrength, Anisotropic)
}
