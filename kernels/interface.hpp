// What a compiled model offers the engine. Plain data only: kernels include no standard header,
// which keeps their compile time short.
//
// The engine keeps a batch of orbits in arrays with one row per orbit, and names the rows that a
// call should work on. The kernel deals those rows out to SIMD lanes.
#pragma once

#include "kernels/operation.hpp"

namespace orbitscan::kernel {

using Steps = long long;

/// Applies `op` to `count` numbers. The engine supplies it, so kernels link against nothing.
using Library = void (*)(Op op, const double* a, const double* b, double* result, int count);

struct Orbits {
  const int* rows;
  int count;
  const double* constants;  ///< [row][constant]: what `prepare` made of the parameters
  double* state;            ///< [row][variable], advanced in place
};

/// A fixed number in (-1, 1) with no pattern, so that a new tangent vector lies along no invariant
/// axis.
[[gnu::always_inline]] constexpr double generic_component(int vector, int variable) {
  unsigned long long bits = 0x9e3779b97f4a7c15ULL * (1 + variable + 4099ULL * vector);
  for (int round = 0; round < 2; ++round) bits = (bits ^ (bits >> 31)) * 0xbf58476d1ce4e5b9ULL;
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

/// A smaller model always has an orbit in each lane: see spread_tangents.hpp.
constexpr int least_spread_variables = 5;

using Task = void (*)(void* context, int index);
/// Other threads that can take over tangent vectors of a large model.
struct Share {
  void (*run)(int count, Task,
              void* context);  ///< for each index below `count`; null if there are none
  int threads;                 ///< this one included
};

/// Steps of a map, from step number `start`.
struct Stretch {
  Orbits orbits;
  Steps start;
  Steps steps;
};

/// Steps between checks of the bound and of recurrence, and at most between orthogonalisations.
constexpr int block_steps = 64;

enum class Outcome : unsigned char {
  advanced,
  maybe_escaped,  ///< the state was large or NaN at some step; the row is left as it was
  tangents_lost,  ///< `interval` was too long for this orbit; the row is left as it was
};

/// Counts from which the mean turn about a centre follows without any arc tangent.
struct Turns {
  double full_turns;  ///< steps at which the angle, taken in [0, 2 pi), fell
  double clockwise;   ///< steps whose shorter way round was clockwise
  double acute;       ///< steps that turned by less than a right angle
};

/// What is added up over the states after each step. "Outputs" are the state variables followed by
/// the aux quantities.
struct StatisticsSums {
  double* summary;  ///< [row][least, greatest, sum][output]; null if nothing is
  /// [row], about `centre` [row][2] in the plane of the first two variables; may be null.
  Turns* turns;
  const double* centre;
  bool counts_acute;
  /// [step]. With these the summary stays as it is, and `weighted` [row][variable] gets the sum of
  /// weight u^2 (1 - u)^2, where u is a variable's place between its least and its greatest.
  const double* weights;
  double* weighted;
};

struct Advance {
  Stretch stretch;
  double bound;          ///< 0 turns the check off
  int vectors;           ///< tangent vectors; 0 for the state alone
  int interval;          ///< steps between orthogonalisations; 1 never loses the tangents
  double* tangent;       ///< [row][vector][variable], orthonormal in `units`
  const double* units;   ///< [row][variable]: powers of 2
  double* growth;        ///< [row][vector]: the logarithm of each vector's growth is added
  const double* anchor;  ///< [row][variable]: a state that the orbit may come back to
  double* miss;          ///< [row]: lowered to 0 or less if it does
  Outcome* outcome;      ///< [row]
  void* scratch;         ///< `scratch_size` bytes, aligned to 64
  StatisticsSums sums;
  Share share;
};

/// Carries tangent vectors as `Advance` does, and weights their growth in each step.
struct Weighing {
  Stretch stretch;
  int vectors;
  double* tangent;
  const double* units;
  const double* weights;  ///< [step][2]
  /// [row][2][vector], one for each weight. NaN if a vector was lost, or the determinant that
  /// stands for the last one changed its sign.
  double* sums;
  void* scratch;
};

/// Two states are the same if each variable differs by at most this share of its size.
constexpr double same_state = 0x1p-46;

struct Escape {
  Steps after;  ///< steps until a variable passed the bound or became NaN; 0 if none did
  bool undefined;
};

struct Return {
  Steps same_after;  ///< steps until the state was first the same again; 0 if it never was
  bool exact;        ///< and whether bit for bit
  Steps nearest_after;
  double nearest_distance;
};

/// A product of Jacobians is its entries times 2^`log2_of_product`, and likewise its determinant,
/// which is given for two or three variables.
struct ProductScales {
  Steps log2_of_product;
  double determinant;
  Steps log2_of_determinant;
};

/// Some steps of one orbit of an unforced map.
struct Walk {
  int row;
  Steps steps;
  const double* from;
  double* to;  ///< it may be the same
  double* result;
  const double* centre;
  int stride;
  ProductScales scales;
};

struct Walks {
  Walk* walks;  ///< the shortest first
  int count;
  const double* constants;
  const double* wraps;  ///< [variable]: the period of an angle, or 0; null if there is none
  void* scratch;
};

/// Arrays are indexed by row.
struct MapKernel {
  void (*advance)(const Advance&);
  /// Leaves an orbit that escapes at its first state outside the bound.
  void (*find_escape)(const Stretch&, double bound, Escape*);
  /// Distances are the largest difference of a variable times its `weight` [row][variable]. One
  /// whose weight is 0 need not come back.
  void (*find_return)(const Stretch&, double tolerance, const double* weight, Return*);
  /// Writes the outputs at the start and after every step to `samples` [row][step][output].
  void (*record)(const Stretch&, double* samples, long row_length);
  void (*weigh_growth)(const Weighing&);
  /// Carries each `frame` [row]: orthonormal vectors q1 and q2, and then a and b, such that q1 and
  /// a q1 + b q2 are the directions of two tangent vectors. A row whose b is 0 may be left behind.
  void (*align)(const Stretch&, double* frame);
  /// A walk's `result` is the state after each step.
  void (*walk_and_record)(const Walks&);
  /// It is each variable's greatest distance from the `centre`, after every `stride` steps.
  void (*walk_and_stray)(const Walks&);
  /// It is the product of the Jacobians, column by column, with its `scales`.
  void (*walk_and_linearise)(const Walks&);
  unsigned long product_scratch_size;  ///< for the last
};

/// Which of a flow's kernels takes an orbit's steps.
struct Way {
  bool is_stiff = false;
  bool slides = false;  ///< it can also slide along a surface

  [[nodiscard]] constexpr int index() const { return (is_stiff ? 1 : 0) + (slides ? 2 : 0); }
  static constexpr int count = 4;
};

/// The last constants of a flow with surfaces (engine/model/surfaces.hpp). The kernel sets them for
/// each step. Where all are 0, the formulas are the model's own.
struct Control {
  static constexpr int is_held = 0;   ///< the modes are those given, and not those of the state
  static constexpr int surface = 1;   ///< that is slid along, counted from 1
  static constexpr int pull = 2;      ///< the rate at which sliding also draws a state to it
  static constexpr int occasion = 3;  ///< on which resets are tried
  static constexpr int first_mode = 4;
};
constexpr int at_crossing = 0, at_start = 1, after_reset = 2;
/// The state is then landed on the surface of an impact, at the height that `Control::pull` gives.
constexpr int at_contact = 3;

/// Why an orbit cannot be followed beyond a surface.
constexpr double chatters = 1, grazes = 2, slides_on_two = 3;

/// An orbit's dealings with surfaces.
template <class Number>
struct CrossingsOf {
  Number count;
  Number last_time;
  Number last_gap;  ///< between two crossings
  Number longest_gap;
  Number hasty;    ///< crossings in a row that the clock could hardly tell apart
  Number surface;  ///< as in `Control`
  Number is_free;  ///< held modes gave NaN, so the next step does without
  Number has_started;
  Number snag;  ///< one of the three above, or 0
};

/// Where an orbit of a flow is in time. Each has a step size of its own.
struct Clock {
  double time;
  double step;
  double end;          ///< a call stops the orbit here, exactly
  double stop;         ///< a step ends here, and that is reported
  bool crosses_edge;   ///< the way to `stop` is only rounding error, and needs no error control
  double output_time;  ///< the step that reaches this time is reported
  double attempts;     ///< steps tried so far, rejected ones included
  double trough;       ///< the sampled output's least since its last maximum, or the reverse
  bool met_nan;        ///< in the last call
  bool escaped;
  /// For stiff steps with vectors, which a state at rest would let outlast even slow decays.
  double longest_step;
  double longest_explicit_step;  ///< for the nodes of a delayed variable; 0 for no limit
  double stiff_decay;  ///< the integral of the fastest rate of decay, over the stiff steps
  CrossingsOf<double> crossings;
};

/// What can happen during a step.
enum class EventKind : unsigned char {
  nothing,
  output_time,
  step,         ///< any step at all
  extremum,     ///< of the sampled output
  crossing,     ///< of the sampled formula through zero
  new_extreme,  ///< an extremum of an output that may be its least or greatest so far
  section,      ///< a pass through the Poincare section at the anchor
  escape,
  stop,
  reset,
};

/// A step in which something happened: a function went from `before` to `after`, through zero.
struct Bracket {
  int row;
  int output;
  double time;
  double step;
  double before;
  double after;
  // How the step was taken.
  int surface;
  bool is_free;
  Way way;
};

/// What defines the functions whose zeros are watched.
struct Sections {
  double bound;
  const double* wraps;    ///< [variable]: the period of an angle, or 0; null if there is none
  const double* anchors;  ///< [row][state, normal][variable]; may be null
};

/// A value of a phase at which a term is narrow. No long step may pass it. The phase is a weighted
/// sum of a few variables and the time.
struct Landmark {
  static constexpr int most_parts = 4;
  static constexpr int time = -1;  ///< as a variable

  int parts;  ///< 0 ends a list
  int variables[most_parts];
  double weights[most_parts];
  double position;
  double period;  ///< after which it comes again, or 0
  double stride;  ///< the most by which a step that passes it may change the phase
};

/// Error control keeps a population's digits down to this size. Below it, it is set to 0.
constexpr double least_population = 1e-270;

struct Integrate {
  Orbits orbits;
  Clock* clocks;
  int max_attempts;  ///< for each orbit in this call
  double tolerance;
  /// A variable's error is absolute below a floor: its share in `floors` of its peak or its scale,
  /// whichever is more. A floor sinks with the variable's siphon, or else if every variable sinks.
  /// A share of 0 marks one that keeps its sign.
  const double* floors;  ///< [row][variable], like the next three
  const double* scales;
  double* peaks;        ///< raised to the largest size on the way
  const double* units;  ///< of the tangent vectors: powers of 2
  const int* siphons;   ///< [variable]: the first member of its siphon, or -1; may be null
  const Landmark* const* landmarks;  ///< [row]: a list; may be null
  /// Times t and a variable's rate, a further floor: what the rounding of t leaves unknown.
  double time_floor;
  int vectors;
  /// Steps tried between orthogonalisations, into `log2_scale`. With 0 the vectors are left to
  /// grow.
  int interval;
  const double* tangent_slack;  ///< [row]: the vectors' tolerance over that of the state
  Share share;                  ///< for the vectors of a large model; may be null
  double* tangent;              ///< [row][vector][variable]
  Steps* log2_scale;            ///< [row][vector]: the powers of 2 that were taken out of each
  double* divergence;           ///< [row]: its integral over time is added, if there are vectors
  /// [row][vector], where vectors are orthogonalised. To the first is added the error of stiff
  /// steps in the logarithm of the growth, and to the second that logarithm across surfaces: minus
  /// infinity if the vector was wiped out.
  double* doubt;
  double* jump_growth;
  double* summary;           ///< [row][least, greatest, integral][output]; may be null
  double summary_tolerance;  ///< of a step's integral of an output, over that output's size
  Sections sections;
  EventKind sampled;  ///< nothing, step, extremum, crossing or reset
  int sampled_output;
  double wobble;     ///< an extremum must stand out by this share of its size
  double direction;  ///< 1 where the function rises through zero, -1 where it falls
  /// Gets the states at both ends of the step. At an output time or a stop it must set the row's
  /// next.
  void (*report)(void* context, EventKind, const Bracket&, const double* from, const double* to);
  void* context;
  void* scratch;
};

/// Finds the moment within each bracket by taking the step again, shorter, so that an event is as
/// accurate as any step. For an output time, it takes exactly `step`.
struct Locate {
  EventKind kind;
  int count;
  Bracket* brackets;  ///< `time` becomes the moment
  double* states;     ///< [bracket][variable]: at the start of the step, and then at the moment
  const double* constants;
  Sections sections;
  void* scratch;
};

struct FlowKernel {
  void (*integrate)(const Integrate&);
  void (*locate)(const Locate&);
  /// If the state slides along a surface, to within a millionth of the variables' `sizes`, sets the
  /// `constants` so that `evaluate` follows it with this `pull`. Returns the directions that the
  /// surface holds: 0 if none, 2 in a contact. Null unless the kernel slides.
  int (*aim_along_surface)(double* constants, double time, const double* state, const double* sizes,
                           double pull);
};

struct Kernel {
  int constants;  ///< per row
  int lanes;      ///< orbits that are advanced together
  unsigned long (*scratch_size)(int vectors);
  /// Works out what depends on parameters alone, for rows 0 to `count` - 1.
  void (*prepare)(const double* parameters, int count, double* constants);
  /// The equations of one orbit at one state; also their Jacobian, column by column, if wanted.
  void (*evaluate)(const double* constants, double time, const double* state, double* result,
                   double* jacobian);
  /// The aux quantities of one orbit at one state.
  void (*auxiliary)(const double* constants, double time, const double* state, double* result);
  /// Given 1: what the compiler did that would change results, or null.
  const char* (*arithmetic_fault)(double one);
  MapKernel map;    ///< null for a flow
  FlowKernel flow;  ///< null for a map
};

/// What each generated file defines.
using Entry = const Kernel* (*)(Library);

}  // namespace orbitscan::kernel
