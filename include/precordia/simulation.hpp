#pragma once

// EP models, torsos, transfers, the coupler and the observers that write no files.

#include "precordia/cell.hpp"
#include "precordia/core/environment.hpp"
#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/heart/vm_driven.hpp"
#include "precordia/linalg/cholesky.hpp"
#include "precordia/mesh/arrays.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/observers/activation_probes.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/vm_recorder.hpp"
#include "precordia/torso/following.hpp"
#include "precordia/torso/one_way.hpp"
#include "precordia/torso/two_way.hpp"
#include "precordia/transfer/barycentric.hpp"
#include "precordia/transfer/l2.hpp"
