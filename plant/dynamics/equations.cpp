#include "plant/dynamics/equations.hpp"

namespace nnpss::plant {

template void Equations::rates(const double*, Variables<double>&, double*, double*) const;
template void Equations::rates(const expr::Symbol*, Variables<expr::Symbol>&, expr::Symbol*,
                               expr::Symbol*) const;

}  // namespace nnpss::plant
