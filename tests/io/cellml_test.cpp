#include <random>

#include "io/cellml_sample.hpp"
#include "precordia/io/detail/cellml/cell.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace cellml_test {
using namespace precordia;

detail::CellEquations equations_of(const std::string& model, const std::string& imported) {
  const Scratch scratch;
  scratch.write("sample.xml", imported);
  const detail::CellmlModel read(scratch.write("sample.cellml", model));
  return detail::CellmlCell(read, {}, {}, {}).equations;
}

TEST_CASE("a CellML model with an import has its equations in mV and ms", "[io]") {
  detail::CellEquations cell = equations_of(cellml_sample::model, cellml_sample::imported);
  REQUIRE(cell.states == std::vector<std::string>{"gate.w"});
  REQUIRE(cell.gates[0]);
  CHECK(cell.initial == std::vector<double>{-80, 0.5, 0});
  CHECK(cell.graph.value_of(cell.gates[0]->steady, cell.initial) == Approx(std::tanh(0.08)));
  CHECK(cell.graph.value_of(cell.gates[0]->rate, cell.initial) == Approx(0.2));
  CHECK(cell.graph.value_of(cell.current, cell.initial) == Approx(-10 / std::expm1(-4)));
  cell.initial[0] = 0;
  CHECK(cell.graph.value_of(cell.current, cell.initial) == Approx(2.5).epsilon(1e-12));
}

TEST_CASE("a CellML file that has lost or gained an element is read, or refused by name", "[io]") {
  std::mt19937 random(1);
  int refused = 0;
  for (int trial = 0; trial < 400; ++trial) {
    std::array files{cellml_sample::model, cellml_sample::imported};
    pugi::xml_document document;
    document.load_string(files[trial % 2].c_str());
    const pugi::xpath_node_set elements = document.select_nodes("/*//*");
    const pugi::xml_node chosen = elements[random() % elements.size()].node();
    if (trial % 4 < 2) {
      chosen.parent().remove_child(chosen);
    } else {
      elements[random() % elements.size()].node().parent().append_copy(chosen);
    }
    std::ostringstream changed;
    document.save(changed);
    files[trial % 2] = changed.str();
    try {
      const detail::CellEquations cell = equations_of(files[0], files[1]);
      CHECK(cell.derivatives.size() == cell.states.size());
    } catch (const InputError& error) {
      CHECK(std::string_view(error.what()).find("sample.") != std::string_view::npos);
      ++refused;
    }
  }
  CHECK(refused > 200);
}

}  // namespace cellml_test
