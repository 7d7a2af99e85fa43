#pragma once

// Hearts from label images. The reader needs the NIfTI library: link precordia::images.

#include "precordia/io/mesh/image_file.hpp"
#include "precordia/meshing/heart_meshing.hpp"
