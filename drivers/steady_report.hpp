// Equilibria and bifurcations, as tables and as JSON.
#pragma once

#include "drivers/json.hpp"
#include "engine/continuation/diagram.hpp"
#include "engine/equilibria/equilibria.hpp"
#include "engine/job/steady_job.hpp"

namespace orbitscan {

std::string equilibria_text(const SteadyJob& job, const Equilibria& equilibria);
Json equilibria_json(const SteadyJob& job, const Equilibria& equilibria);

std::string bifurcations_text(const SteadyJob& job, const Diagram& diagram);
Json bifurcations_json(const SteadyJob& job, const Diagram& diagram);

}  // namespace orbitscan
