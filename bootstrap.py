"""Set Strongfloor up in .venv beside this file, then run the demo or the tests. Needs only Python 3.11+.

python bootstrap.py demo [ARGUMENTS]
python bootstrap.py test [PYTEST ARGUMENTS]
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

# What Qt loads on Debian and Ubuntu, and a font. The xcb ones are for a real window.
QT_PACKAGES = [
    *("libegl1", "libgl1", "libglib2.0-0", "libdbus-1-3", "libfontconfig1", "fonts-dejavu-core"),
    *("libxkbcommon-x11-0", "libxcb-cursor0", "libxcb-icccm4", "libxcb-keysyms1", "libxcb-shape0"),
]


def run(*command: object, folder: Path = ROOT) -> None:
    if code := subprocess.run([str(part) for part in command], cwd=folder).returncode:
        sys.exit(code)


def succeeds(*command: object) -> bool:
    return subprocess.run([str(part) for part in command], capture_output=True).returncode == 0


def install(extras: str) -> None:
    """Install into the environment, unless it already has what these files ask for."""
    if not (PYTHON.exists() and succeeds(PYTHON, "-m", "pip", "--version")):
        try:
            venv.create(ENVIRONMENT, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv.")
    asked = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(asked + extras.encode()).hexdigest()[:16]}"
    if not stamp.exists():
        print("Installing Strongfloor and its libraries into .venv; this takes a few minutes.", flush=True)
        run(PYTHON, "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", f".{extras}")
        stamp.touch()


def provide_qt_libraries() -> bool:
    """Install the system libraries of the console where that is permitted; else name them."""
    if sys.platform != "linux":
        return True
    if shutil.which("apt-get"):
        lacking = [name for name in QT_PACKAGES if not succeeds("dpkg", "-s", name)]
        as_root = [] if os.geteuid() == 0 else ["sudo", "-n"] if shutil.which("sudo") else None
        apt = [*(as_root or []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        if lacking and as_root is not None:
            succeeds(*apt, "update")
            succeeds(*apt, "install", "-y", "--no-install-recommends", *lacking)
    if succeeds(PYTHON, "-c", "import PySide6.QtWidgets"):
        return True
    print(f"The console needs system libraries. On Debian: sudo apt-get install {' '.join(QT_PACKAGES)}")
    return False


def demo(arguments: list[str]) -> None:
    install("")
    run(PYTHON, "-m", "strongfloor", "demo", *arguments, folder=Path.cwd())
    provide_qt_libraries()
    activate = SCRIPTS / "activate" if os.name == "nt" else f"source {SCRIPTS / 'activate'}"
    print(f"\nTo use `strongfloor` and `strongfloor-gui` in this terminal: {activate}")


def test(arguments: list[str]) -> None:
    install("[dev]")
    if not provide_qt_libraries():
        sys.exit(1)
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "ruff", "format", "--check", ".")
    run(SCRIPTS / "lint-imports", "--no-logo")
    # The tests start many processes, each of which would otherwise compile the source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Some tests wait on clocks, so the type checks and one more worker run beside them.
    mypy = [str(PYTHON), "-m", "mypy", "--platform"]
    type_checks = [
        subprocess.Popen([*mypy, platform, "--cache-dir", f".mypy_cache/{platform}"], cwd=ROOT)
        for platform in ("linux", "win32")
    ]
    sharing = ("-n", min(os.cpu_count() or 1, 4) + 1, "--dist", "worksteal")
    try:
        run(PYTHON, "-m", "pytest", "-q", "-m", "not slow", *sharing, *arguments)
    finally:
        codes = [check.wait() for check in type_checks]
    if any(codes):
        sys.exit("mypy found the faults listed above the tests.")


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python the user has
        sys.exit("Strongfloor needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in ("demo", "test"):
        sys.exit(__doc__)
    {"demo": demo, "test": test}[sys.argv[1]](sys.argv[2:])
