#pragma once

#include "checks.hpp"

namespace released_names {

static_assert(constant<std::string_view>(version));
static_assert(same_as<Index, std::int32_t>);
static_assert(same_as<Point, Eigen::Vector3d>);
static_assert(same_as<Vector, Eigen::VectorXd>);

static_assert(std::derived_from<Error, std::runtime_error> && std::copyable<Error>);
static_assert(std::derived_from<InputError, Error> && std::copyable<InputError>);
static_assert(std::constructible_from<Error, string> &&
              std::constructible_from<Error, const char*>);
static_assert(std::constructible_from<InputError, string> &&
              std::constructible_from<InputError, const char*>);

static_assert(same_as<Communicator::WarningHandler, std::function<void(const string&)>>);
static_assert(std::copyable<Communicator>);
static_assert(requires(MPI_Comm handle, const Communicator& comm,
                       const Communicator::WarningHandler& handler, const string& message) {
  Communicator{handle};
  { comm.rank() } -> same_as<int>;
  { comm.size() } -> same_as<int>;
  { comm.handle() } -> same_as<MPI_Comm>;
  { comm.on_warning(handler) } -> same_as<void>;
  { comm.warn(message) } -> same_as<void>;
});

static_assert(std::default_initializable<Environment>);
static_assert(requires(int argc, char** argv, const Environment& environment) {
  implicit<Environment>({argc, argv});
  { environment.world() } -> same_as<const Communicator&>;
});

static_assert(requires { NamedPoint{.name = {}, .position = {}}; });
static_assert(starts_with<NamedPoint, string, Point>(offsetof(NamedPoint, position)));

static_assert(requires { Motion{.translate = {}, .axis = {}, .degrees = {}}; });
static_assert(starts_with<Motion, Point, Point, double>(offsetof(Motion, degrees)));

static_assert(requires { Placement{.axes = {}, .origin = {}}; });
static_assert(starts_with<Placement, array<Point, 3>, Point>(offsetof(Placement, origin)));

static_assert(requires(const Placement& placement, const Point& point) {
  { placement.turn(point) } -> same_as<Point>;
  { placement(point) } -> same_as<Point>;
  { placement == placement } -> same_as<bool>;
});

static_assert(requires {
  Timings{.setup = {},
          .cells = {},
          .diffusion = {},
          .extracellular = {},
          .transfer = {},
          .torso = {},
          .output = {}};
});
static_assert(starts_with<Timings, double, double, double, double, double, double, double>(
    offsetof(Timings, output)));

static_assert(requires(const Timings& timings) {
  { timings.total() } -> same_as<double>;
});

static_assert(requires { Signals{.times = {}, .names = {}, .values = {}}; });
static_assert(starts_with<Signals, vector<double>, vector<string>, Eigen::MatrixXd>(
    offsetof(Signals, values)));

// Linear algebra

static_assert(constant<int>(Fields::bundle) && std::semiregular<Fields>);
static_assert(requires(Fields fields, const Fields& fixed, const Vector& values, Index i, int j) {
  Fields{values};
  implicit<Fields>({i, j});
  { fixed.width() } -> same_as<int>;
  { fixed.rows() } -> same_as<Index>;
  { fixed.values() } -> same_as<const Vector&>;
  { fields.values() } -> same_as<Vector&>;
  { fixed.row(i) } -> same_as<const double*>;
  { fields.row(i) } -> same_as<double*>;
  { fixed.column(j) } -> same_as<Vector>;
  { fields.set_column(j, values) } -> same_as<void>;
  { fixed.slice(i, i) } -> same_as<Fields>;
  { fields.add(fixed) } -> same_as<void>;
  { fields.add(fixed, i) } -> same_as<void>;
  { fields.scale(values) } -> same_as<void>;
  { fields.scale(values, i) } -> same_as<void>;
});

static_assert(requires { Entry{.row = {}, .column = {}, .value = {}}; });
static_assert(starts_with<Entry, Index, Index, double>(offsetof(Entry, value)));

// The three members that its comment declares to be its interface.
static_assert(std::copyable<DistributedMatrix>);
static_assert(requires(const DistributedMatrix& matrix, const Fields& fields,
                       void (&visit)(Index, Index, double)) {
  { matrix* fields } -> same_as<Fields>;
  { matrix.diagonal() } -> same_as<Vector>;
  { matrix.for_each(&visit) } -> same_as<void>;
});

static_assert(requires { Convergence{.tolerance = {}, .max_iterations = {}}; });
static_assert(starts_with<Convergence, double, int>(offsetof(Convergence, max_iterations)));

static_assert(LinearSolver<Amg> && LinearSolver<Cholesky> && std::copyable<Amg>);
static_assert(requires(Amg amg, Cholesky cholesky, const DistributedMatrix& matrix,
                       const Fields& residual) {
  Amg{matrix};
  Cholesky{matrix};
  { amg(residual) } -> same_as<Fields>;
  { cholesky(residual) } -> same_as<Fields>;
});

}  // namespace released_names
