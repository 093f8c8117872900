#include <unistd.h>

#include <cstring>

#include "cli/commands.hpp"
#include "support/fail.hpp"

namespace rondo::cli {

Exit python_command(std::string_view command, const std::vector<std::string>& arguments) {
    namespace fs = std::filesystem;
    // A build directory has its own environment and its own copy of the package.
    std::error_code ignored;
    fs::path build = fs::read_symlink("/proc/self/exe", ignored).parent_path();
    build = build.filename() == "tests" ? build.parent_path() : build;
    std::string python = "python3";
    std::string package_parent;
    if (const char* chosen = std::getenv("RONDO_PYTHON")) {
        python = chosen;
    } else if (fs::exists(build / "python/rondo", ignored) &&
               fs::exists(build / "venv/bin/python", ignored)) {
        python = build / "venv/bin/python";
        package_parent = build / "python";
    }
    constexpr const char* remedy =
        "`pip install .` in rondo's source directory provides it, and so does scripts/demo; "
        "RONDO_PYTHON names the Python to use";
    // The script's first argument replaces the working directory in the search path.
    const std::string script = fmt::format(
        "import sys\n"
        "first = sys.argv.pop(1)\n"
        "sys.path[:] = [first] * bool(first) + [path for path in sys.path if path]\n"
        "try:\n    from rondo._{0}_command import main\n"
        "except ImportError as error:\n"
        "    sys.exit(f'error: rondo {0} needs the Python package rondo-sweep ({{error}}); ' + "
        "\"{1}\")\n"
        "sys.exit(main(sys.argv[1:]))",
        command, remedy);
    std::vector<const char*> words{python.c_str(), "-c", script.c_str(), package_parent.c_str()};
    for (const std::string& argument : arguments) {
        words.push_back(argument.c_str());
    }
    words.push_back(nullptr);
    execvp(python.c_str(), const_cast<char* const*>(words.data()));
    fail("rondo {} needs Python and the package rondo-sweep, but {} does not start ({}); {}",
         command, python, std::strerror(errno), remedy);
}

}  // namespace rondo::cli
