#pragma once

// Leads, measurements and comparisons, with their tables and reports. It needs no MPI.

#include "precordia/core/version.hpp"
#include "precordia/ecg/beats.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/ecg/measurements.hpp"
#include "precordia/ecg/surface_map.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/io/table/wfdb.hpp"
#include "precordia/report/report.hpp"
#include "precordia/report/svg.hpp"
