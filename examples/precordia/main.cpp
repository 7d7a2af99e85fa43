// The precordia program. docs/program.md describes its commands.
//
//   mpirun -n 2 build/bin/precordia run examples/cases/niederer_accurate.toml --out out

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5.h>
#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include <CLI/CLI.hpp>
#include <csignal>
#include <exception>
#include <functional>
#include <map>
#include <sstream>

#include "commands.hpp"

namespace precordia::cli {
namespace {

constexpr int bad_input = 2;
constexpr int failure = 1;
constexpr const char* out_of_memory = "out of memory. Use a coarser mesh, or more machines.";

/// For an error that nothing can catch, as when a destructor fails to allocate.
[[noreturn]] void end_all_ranks() {
  try {
    if (const std::exception_ptr error = std::current_exception()) std::rethrow_exception(error);
  } catch (const std::bad_alloc&) {
    std::fprintf(stderr, "\nerror: %s\n", out_of_memory);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "\nerror: %s\n", error.what());
  } catch (...) {
    std::fputs("\nerror: of an unknown kind.\n", stderr);
  }
  Environment::abort_all(failure);
  std::abort();
}

void add_settings(CLI::App& command, Arguments& options) {
  command.add_option("--set", options.settings, "Override a key of the case")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void add_output(CLI::App& command, Arguments& options, bool resumable = true) {
  command.add_option("--out", options.out, "The folder for the results (default: out)")
      ->type_name("DIR");
  CLI::Option* overwrite = command.add_flag("--overwrite", options.overwrite,
                                            "Replace the results that are in the folder");
  if (!resumable) return;
  command.add_flag("--resume", options.resume, "Go on from the folder's checkpoint")
      ->excludes(overwrite);
}

void add_meshing(CLI::App& command, Arguments& options) {
  MeshingCase& o = options.meshing;
  command.add_option("--heart", o.heart, "The closed surface of the myocardium")
      ->type_name("SURFACE");
  command.add_option("--epi", o.epicardium, "Or the open surface of the epicardium")
      ->type_name("SURFACE");
  command.add_option("--lv", o.lv, "With it, the left endocardium")->type_name("SURFACE");
  command.add_option("--rv", o.rv, "With it, the right endocardium, if there is one")
      ->type_name("SURFACE");
  command.add_option("--image", o.image, "Or a label image in NIfTI")->type_name("FILE");
  command.add_option("--labels", o.labels, "Its labels of the two blood pools and of the muscle")
      ->type_name("lv=N,rv=N,myocardium=N");
  command
      .add_option_function<double>(
          "--rv-wall", [&o](double thickness) { o.rv_wall = thickness; },
          "The right ventricle's wall, if it has no label (default: 3.5)")
      ->type_name("MM");
  command
      .add_option("--heart-tags", o.heart_tags,
                  "A text file with a tag for each triangle of --heart")
      ->type_name("FILE");
  command.add_option("--torso", o.skin, "The skin, closed, if a torso is to be meshed")
      ->type_name("SURFACE");
  const auto add_organs = [&](const std::string& flags, int tag, const std::string& help) {
    const auto add = [&o, tag](const std::vector<std::string>& paths) {
      for (const std::string& path : paths) o.organs.emplace_back(tag, path);
    };
    command.add_option_function<std::vector<std::string>>(flags, add, help)->type_name("SURFACE");
  };
  add_organs("--lung,--lungs", lung_tag, "Lungs, which get tag 21");
  add_organs("--blood", blood_tag, "Blood cavities, which get tag 22");
  using Organs = std::vector<std::pair<int, std::string>>;
  command
      .add_option_function<Organs>(
          "--organ",
          [&o](const Organs& organs) {
            o.organs.insert(o.organs.end(), organs.begin(), organs.end());
          },
          "Any other organ, with its tag")
      ->type_name("TAG SURFACE");
  const std::map<std::string, LengthUnit> units{{"um", LengthUnit::micrometre},
                                                {"mm", LengthUnit::millimetre},
                                                {"cm", LengthUnit::centimetre},
                                                {"m", LengthUnit::metre}};
  command
      .add_option_function<std::string>(
          "--unit", [&o, units](const std::string& name) { o.unit = units.at(name); },
          "The unit of all surfaces (default: mm)")
      ->check(CLI::IsMember({"um", "mm", "cm", "m"}));
  command
      .add_option_function<double>(
          "--scale", [&o](double scale) { o.scale = scale; },
          "The length of the files' unit, if it has no name")
      ->type_name("MM");
  command.add_option("--heart-size", o.sizes.heart, "Edge length in the heart (default: 2)")
      ->type_name("MM");
  CLI::Option* cavity = command
                            .add_option("--cavity-size", o.sizes.cavity,
                                        "Edge length on the torso's side of the heart (default: 4)")
                            ->type_name("MM");
  command.add_option("--skin-size", o.sizes.skin, "Edge length on the skin (default: 20)")
      ->type_name("MM");
  command
      .add_flag("--matching", o.matching, "Give heart and torso the same triangles where they meet")
      ->excludes(cavity);
  command.add_option("--out", options.out, "The folder for heart.msh and torso.msh (default: out)")
      ->type_name("DIR");
  command.add_flag("--overwrite", options.overwrite, "Replace the meshes that are in the folder");
}

/// `file` is the argument that the options describe.
void add_format(CLI::App& command, SignalFormat& format, const std::string& file) {
  const std::map<std::string, VoltageUnit> voltages{
      {"mV", VoltageUnit::millivolt}, {"uV", VoltageUnit::microvolt}, {"V", VoltageUnit::volt}};
  const std::map<std::string, TimeUnit> times{
      {"ms", TimeUnit::millisecond}, {"s", TimeUnit::second}, {"us", TimeUnit::microsecond}};
  command
      .add_option_function<std::string>(
          "--unit",
          [&format, voltages](const std::string& name) { format.unit = voltages.at(name); },
          "The unit of " + file + "'s potentials (default: mV)")
      ->transform(CLI::IsMember({"mV", "uV", "V"}, CLI::ignore_case));
  command
      .add_option_function<std::string>(
          "--time-unit",
          [&format, times](const std::string& name) { format.time_unit = times.at(name); },
          "The unit of " + file + "'s times")
      ->check(CLI::IsMember({"ms", "s", "us"}));
  command
      .add_option_function<double>(
          "--rate", [&format](double rate) { format.rate = rate; },
          file + "'s sampling rate, if it has no times")
      ->type_name("HZ");
  command.add_option("--names", format.names, file + "'s leads in order, if it has no names")
      ->delimiter(',')
      ->type_name("I,II,...")
      ->allow_extra_args(false);
}

void add_cellml_options(CLI::App& command, Arguments& options) {
  CellmlOptions& o = options.cellml;
  const auto add = [&](CLI::Option* option, const std::string& value) {
    option->type_name(value)->group("For a CellML file")->each([&options](const std::string&) {
      options.cellml_options_given = true;
    });
  };
  const auto add_changes = [&](const std::string& flag, std::map<std::string, double>& changes,
                               const std::string& help) {
    const auto note = [&changes, flag](const std::vector<std::string>& items) {
      for (const std::string& item : items) {
        const std::size_t equals = item.find('=');
        std::istringstream number(equals == std::string::npos ? "" : item.substr(equals + 1));
        double value = 0;
        if (!(number >> value) || !number.eof() ||
            !changes.emplace(item.substr(0, equals), value).second)
          throw CLI::ValidationError(fmt::format("{} {}", flag, item),
                                     "give each name once, as NAME=NUMBER");
      }
    };
    add(command.add_option_function<std::vector<std::string>>(flag, note, help)
            ->allow_extra_args(false),
        "NAME=NUMBER");
  };
  add_changes("--set", o.set, "Set a constant or an initial value");
  add_changes("--scale", o.scale, "Multiply a variable");
  add(command.add_option("--voltage", o.voltage, "The membrane potential"), "NAME");
  add(command.add_option("--stimulus", o.stimulus, "The file's own stimulus"), "NAME");
  add(command.add_option_function<double>(
          "--voltage-scale", [&o](double scale) { o.voltage_scale = scale; },
          "The size of the voltage's unit"),
      "MV");
  add(command.add_option("--voltage-offset", o.voltage_offset, "What a voltage of 0 stands for"),
      "MV");
  add(command.add_option_function<double>(
          "--time-scale", [&o](double scale) { o.time_scale = scale; },
          "The size of the time's unit"),
      "MS");
}

void add_cell(CLI::App& command, Arguments& o) {
  command
      .add_option("MODEL", o.cell,
                  fmt::format("{}, or a .cellml file", fmt::join(cell_names(), ", ")))
      ->required();
  command.add_option("--end", o.protocol.end, "End time (default: 500)")->type_name("MS");
  command.add_option("--step", o.protocol.step, "Time step (default: 0.05)")->type_name("MS");
  command.add_option("--period", o.protocol.period, "Time between stimuli (default: only one)")
      ->type_name("MS");
  command
      .add_option_function<double>(
          "--amplitude", [&o](double rate) { o.protocol.amplitude = rate; },
          "Of the stimulus; positive depolarises (default: the model's own, or 50 for a file)")
      ->type_name("MV_PER_MS");
  command.add_option("--duration", o.protocol.duration, "Of the stimulus (default: 1)")
      ->type_name("MS");
  command.add_option("--integrator", o.integrator,
                     fmt::format("{}", fmt::join(integrator_names(), ", ")));
  add_cellml_options(command, o);
}

void add_header(CLI::App& command, Arguments& o) {
  command.add_option("FILE", o.first, "A CellML file")->required();
  CLI::Option* list = command.add_flag("--list", o.list, "Print its variables, and write nothing");
  command.add_option("--out", o.second, "The header to write")->type_name("HEADER")->excludes(list);
  command.add_option("--name", o.header.name, "Of the type (default: that of the header)")
      ->type_name("TYPE")
      ->excludes(list);
  command.add_option("--parameter", o.header.parameters, "A constant that regions can change")
      ->type_name("NAME")
      ->allow_extra_args(false)
      ->excludes(list);
  command.add_option("--step", o.header.step, "The time step to check it at (default: 0.05)")
      ->type_name("MS")
      ->excludes(list);
  command.add_flag("--overwrite", o.header.overwrite, "Replace the header")->excludes(list);
  add_cellml_options(command, o);
}

using Command = std::function<void(const Arguments&, const Communicator&, Console&)>;

/// The command on rank 0 alone. The others wait, and end with the same status.
Command on_first_rank(const Command& command) {
  return [command](const Arguments& arguments, const Communicator& comm, Console& console) {
    std::exception_ptr error;
    int status = 0;
    try {
      if (comm.rank() == 0) command(arguments, comm, console);
    } catch (const std::exception& thrown) {
      error = std::current_exception();
      status = dynamic_cast<const InputError*>(&thrown) != nullptr ? bad_input : failure;
    }
    MPI_Bcast(&status, 1, MPI_INT, 0, comm.handle());
    if (error) std::rethrow_exception(error);
    if (status == bad_input) throw InputError("rank 0 has refused its input.");
    if (status == failure) throw Error("rank 0 has failed.");
  };
}

void add_commands(CLI::App& app, Arguments& o, const Communicator& comm, Console& console) {
  const auto add = [&](const std::string& name, const std::string& help, const Command& work) {
    return app.add_subcommand(name, help)->callback([&o, &comm, &console, work] {
      work(o, comm, console);
    });
  };

  CLI::App* demo =
      add("demo", "Run the built-in heart and torso, and leave them as a template", demo_command);
  add_settings(*demo, o);
  add_output(*demo, o);

  CLI::App* run = add("run", "Run a case", run_command);
  run->add_option("CASE", o.first, "A TOML case file")->required();
  add_settings(*run, o);
  add_output(*run, o);

  CLI::App* fit =
      add("fit", "Fit a case's heart to a measured ECG or body-surface map", fit_command);
  fit->add_option("CASE", o.first, "A TOML case file")->required();
  fit->add_option("--ecg", o.second, "A table or a WFDB record")->type_name("FILE")->required();
  add_settings(*fit, o);
  add_output(*fit, o, false);
  add_format(*fit, o.format, "FILE");

  CLI::App* check = add("check", "Read and validate a case, and print its sizes", check_command);
  check->add_option("CASE", o.first, "A TOML case file")->required();
  add_settings(*check, o);

  add_meshing(*add("mesh", "Mesh a heart from surfaces or a label image, and a torso from surfaces",
                   mesh_command),
              o);

  CLI::App* info =
      add("info", "Describe a mesh, in the unit of its file", on_first_rank(info_command));
  info->add_option("MESH", o.first, "A mesh file")->required();
  info->add_flag("--json", o.json, "Print JSON");

  add_cell(*add("cell", "Run one cell, stimulated at 10 ms, and print its states",
                on_first_rank(cell_command)),
           o);
  add_header(*add("cellml", "Write a C++ ionic model from a CellML file, or list its variables",
                  on_first_rank(cellml_command)),
             o);

  CLI::App* compare =
      add("compare", "Print the relative rmse and the correlation of B against A, lead by lead",
          on_first_rank(compare_command));
  compare->add_option("A", o.first, "The reference, as a table or a WFDB record")->required();
  compare->add_option("B", o.second, "The signals to judge")->required();
  add_format(*compare, o.format, "A");

  CLI::App* measure =
      add("measure", "Find the beats of a recorded or simulated ECG, and measure their median",
          on_first_rank(measure_command));
  measure->add_option("ECG", o.first, "A table or a WFDB record")->required();
  measure->add_option("--group", o.group, "The kind of beat to measure (default: 1, the commonest)")
      ->type_name("N");
  measure->add_flag("--json", o.json, "Print JSON");
  add_format(*measure, o.format, "ECG");
}

int run_program(int argc, char** argv, const Environment& environment) {
  const Communicator& comm = environment.world();
  Console console(comm);
  const auto fail = [&](const std::string& message, int status) {
    environment.abort_if_alone(message, status);
    console.say("error: " + message);
    return status;
  };
  Arguments options;
  CLI::App app(
      "The 12-lead ECG and body-surface potentials of a heart in a torso. For research, not for "
      "diagnosis.",
      "precordia");
  app.set_version_flag("--version", "precordia " + std::string(version));
  app.require_subcommand(0, 1);
  add_commands(app, options, comm, console);
  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) return fail("name a command.\n" + app.help(), bad_input);
    if (std::fflush(stdout) != 0)
      return fail("standard output cannot be written. Make room on the disk.", failure);
    return 0;
  } catch (const CLI::Success& request) {
    return comm.rank() == 0 ? app.exit(request) : 0;
  } catch (const CLI::ParseError& error) {
    return fail(std::string(error.what()) + ". See precordia --help.", bad_input);
  } catch (const InputError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc&) {
    return fail(out_of_memory, failure);
  } catch (const std::exception& error) {
    return fail(error.what(), failure);
  }
}

}  // namespace
}  // namespace precordia::cli

int main(int argc, char** argv) {
  // Without mpirun, Open MPI would start a daemon that a single rank has no use for.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit is then a write error, like a full disk
#ifdef __GLIBC__
  // Solvers take and free large vectors all the time. Keeping the memory saves its page faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
  // HDF5's own shutdown crashes on a file that a full disk kept from closing. Started before MPI,
  // and without its exit handler, it has none; every file is closed as it is finished.
  H5dont_atexit();
  H5open();
  const precordia::Environment environment(argc, argv);
  std::set_terminate(precordia::cli::end_all_ranks);
  return precordia::cli::run_program(argc, argv, environment);
}
