#include <fstream>
#include <nlohmann/json.hpp>

#include "precordia/cases.hpp"
#include "precordia/io/field/detail/checkpoint_file.hpp"
#include "precordia/io/field/lead_field_file.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/io/table/wfdb.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"

// What earlier releases wrote; tests/program/stored/README.md describes the samples.

namespace stored_test {
using namespace precordia;
namespace fs = std::filesystem;
using Json = nlohmann::json;

/// A sample, with a copy of its stopped run in out/.
struct Sample {
  explicit Sample(const std::string& name = "1-torso")
      : stored(fs::path(PRECORDIA_STORED_DIR) / name),
        study(read_case(stored / "case.toml", world)) {
    folder.change([this] { fs::copy(stored / "stopped", folder / "out"); });
  }

  CaseResults resume() const {
    return run_case(study, world, {folder / "out", ExistingResults::resume});
  }

  /// The case that replays a run of the sample with a torso, whose border zone has half the
  /// coupling.
  Case replay(const fs::path& fields) const {
    Case recorded = study;
    recorded.set("heart.model", "recorded").set("heart.vm", fields).set("time.end", 4);
    return recorded.set("region.1.kind", "plain").set("region.1.coupling", 0.5);
  }

  detail::Rows<double> dataset(const fs::path& file, const std::string& name) const {
    return detail::Hdf5File(file, detail::Hdf5File::Mode::read, world).read<double>(name);
  }

  /// The name and the bytes of every file in out/.
  std::map<fs::path, std::string> files() const {
    std::map<fs::path, std::string> all;
    for (const auto& entry : fs::directory_iterator(folder / "out")) all[entry] = contents(entry);
    return all;
  }

  World world;
  SharedFolder folder{world};
  fs::path stored;
  Case study;
};

double difference(const Eigen::MatrixXd& found, const Eigen::MatrixXd& wanted) {
  REQUIRE(found.rows() == wanted.rows());
  REQUIRE(found.cols() == wanted.cols());
  return (found - wanted).norm() / wanted.norm();
}

TEST_CASE("a stored run resumes to the result that its release gave", "[stored][mpi]") {
  const Sample sample(GENERATE("1-torso", "1-bidomain", "1-bueno-orovio", "1-mitchell-schaeffer",
                               "2-tracked", "2-cellml", "2-eikonal", "2-reaction-eikonal"));
  CAPTURE(sample.stored);
  const Eigen::MatrixXd vm_then = sample.dataset(sample.stored / "stopped/heart.h5", "frames/2/vm");
  const CaseResults resumed = sample.resume();
  const std::string table = contents(sample.stored / "whole/activation.csv");
  CHECK(*resumed.probes.back().activation_time ==
        Approx(std::stod(table.substr(table.rfind(',') + 1))).margin(0.002));
  CHECK(sample.dataset(sample.folder / "out/heart.h5", "frames/2/vm") == vm_then);
  CHECK(difference(resumed.space->gather(resumed.vm),
                   resumed.space->gather(run_case(sample.study, sample.world).vm)) < 1e-4);
  if (!resumed.ecg.times.empty()) {
    for (const auto& [name, found] :
         {std::pair("ecg.csv", resumed.ecg), {"potentials.csv", resumed.potentials}}) {
      const Signals wanted = read_signals(sample.stored / "whole" / name);
      CHECK(found.names == wanted.names);
      CHECK(difference(found.values, wanted.values) < 2e-4);
    }
  }

  // Today's summary has all that the stored one has, and the same settings.
  const Json now = Json::parse(resumed.summary).flatten();
  const Json then = Json::parse(contents(sample.stored / "stopped/run.json")).flatten();
  for (const auto& item : then.items()) {
    const std::string& key = item.key();
    if (item.value().is_null() || key.starts_with("/warnings")) continue;
    CAPTURE(key);
    REQUIRE(now.contains(key));
    const bool path = item.value().is_string() && item.value().get<std::string>().starts_with('/');
    // docs/compatibility.md lists the defaults that have been corrected.
    const Json wanted = key == "/case/heart/fast_layer/velocity" ? Json(1) : item.value();
    if (key.starts_with("/case") && key != "/case/time/end" && !path) CHECK(now[key] == wanted);
  }
}

TEST_CASE_METHOD(Sample, "a run that resumes with corrected defaults says so", "[stored][mpi]") {
  const auto warns = [](const CaseResults& results) {
    return results.summary.find("mixture of both") != std::string::npos;
  };
  CHECK_FALSE(warns(resume()));
  // The checkpoint is made to say that its run had the graded cells.
  folder.change([this] {
    std::string bytes = contents(stored / "stopped/checkpoint.h5");
    const auto four_bytes_each = [](const std::string& letters) {
      std::string wide;
      for (const char letter : letters) wide += {letter, 0, 0, 0};
      return wide;
    };
    const std::string stock = four_bytes_each(R"("ttp06-endo")");
    bytes.replace(bytes.find(stock), stock.size(), four_bytes_each(R"("ttp06"     )"));
    std::ofstream(folder / "out/checkpoint.h5", std::ios::binary) << bytes;
  });
  study.set("heart.cell", "ttp06");
  CHECK(warns(resume()));
}

TEST_CASE_METHOD(Sample, "stored fields, maps and lead fields agree with the stored tables",
                 "[stored][mpi]") {
  const Signals potentials = read_signals(stored / "stopped/potentials.csv");
  const CaseResults replayed = run_case(replay(stored / "stopped/heart.xdmf"), world);
  CHECK(difference(replayed.potentials.values, potentials.values) < 1e-4);

  const Eigen::MatrixXd lead_fields =
      read_lead_fields(stored / "stopped/lead_fields.h5", *replayed.space);
  CHECK(difference(lead_fields, replayed.lead_fields) < 1e-4);
  Vector last(potentials.names.size());
  for (Index i = 0; i < last.size(); ++i)
    last[i] = detail::sum(world, lead_fields.col(i).dot(replayed.vm));
  CHECK(difference(last.transpose(), potentials.values.row(4)) < 1e-5);

  const SurfaceMap maps = resume().maps;
  REQUIRE(maps.times.size() == 13);
  const Eigen::MatrixXd map = dataset(stored / "stopped/bspm.h5", "frames/2/potential").transpose();
  CHECK(difference(maps.values.col(2).cast<double>(), map) == 0);
  CHECK(difference(replayed.maps.values.col(2).cast<double>(), map) < 1e-3);

  CHECK(read_mesh(stored / "stopped/heart.xdmf").tetrahedra.size() == 1152);
  const Scratch scratch;
  write_wfdb(scratch / "ecg.hea", read_signals(stored / "stopped/ecg.csv"));
  CHECK(contents(scratch / "ecg.dat") == contents(stored / "stopped/ecg.dat"));
}

TEST_CASE_METHOD(Sample, "a key that is newer than a checkpoint matters only away from its default",
                 "[stored][mpi]") {
  // The checkpoint is written again as if its release had not known these keys.
  const Space space = *run_case(Case(study).set("time.end", 1), world).space;
  const std::vector<std::string> names = detail::version_1_models()[0].columns(false, true);
  {
    const detail::CheckpointFile file(stored / "stopped/checkpoint.h5", world);
    detail::CheckpointHeader header = file.header();
    Json identity = Json::parse(header.identity);
    for (const char* key :
         {"/heart/chi", "/torso/transfer", "/stimulus/0/duration", "/solver/exact"})
      REQUIRE(identity.erase(key) == 1);
    header.identity = identity.dump();
    detail::write_checkpoint_file(folder / "out/checkpoint.h5", header, space, names,
                                  file.state(space, names));
  }
  const Case original = study;
  for (const std::string setting :
       {"heart.chi=100", "torso.transfer=barycentric", "stimulus.1.duration=1", "solver.exact=true",
        "heart.mass=consistent", "heart.fast_layer=false", "region.1.cell=ttp06",
        "region.1.ventricle=lv"}) {
    CAPTURE(setting);
    study = Case(original).set(setting);
    CHECK_THROWS_WITH(resume(), says("is of a different case"));
  }
  study = Case(original).set("heart.chi", 140).set("torso.transfer", "L2");
  CHECK(difference(resume().ecg.values, read_signals(stored / "whole/ecg.csv").values) < 2e-4);
}

TEST_CASE_METHOD(Sample, "a file of a newer version is refused, and nothing is changed",
                 "[stored][mpi]") {
  const std::string name = GENERATE("checkpoint.h5", "heart.h5", "bspm.h5", "lead_fields.h5",
                                    "heart.h5.earlier", "run.json");
  const fs::path file = folder / "out" / name;
  if (name == "heart.h5.earlier") folder.change([&] { fs::copy(folder / "out/heart.h5", file); });
  if (name == "run.json") {
    folder.change([&] {
      Json summary = Json::parse(contents(file));
      summary["format_version"] = 9;  // the keys are now sorted, so the case's version comes first
      detail::write_atomically(file, summary.dump());
    });
  } else {
    folder.set_number("out/" + name, "format_version", 9);
  }
  const auto before = files();
  CHECK_THROWS_WITH(resume(), says(name + ": has format version 9"));
  CHECK(files() == before);

  if (name == "heart.h5") {
    CHECK_THROWS_WITH(check_case(replay(file), world), says("Use a newer Precordia"));
    CHECK_THROWS_WITH(read_mesh(folder / "out/heart.xdmf"), says("Use a newer Precordia"));
  }
  if (name == "lead_fields.h5")
    CHECK_THROWS_WITH(read_lead_fields(file, Space(read_mesh(stored / "heart.pts"), 1, world)),
                      says("Use a newer Precordia"));
  if (name == "run.json")
    CHECK_THROWS_WITH(read_signals(folder / "out/ecg.csv"), says("Use a newer Precordia"));
}

TEST_CASE("a case of a newer version is refused before its keys are read", "[stored]") {
  CHECK_THROWS_WITH(check_case(Case("format_version = 2\n[later]\nkey = 1\n", "new.toml"), World()),
                    says("new.toml:1: has format version 2"));
}

}  // namespace stored_test
