"""A process that compiles into the cache each kernel that is named on its standard input."""

import gc
import sys
from importlib import import_module


def main() -> None:
    # Numba keeps nearly all that it makes, so collecting would only cost time.
    gc.disable()
    # Numba would import SciPy for linear algebra, which no kernel uses.
    sys.modules["scipy"] = None  # type: ignore[assignment]
    from monitor.kernel import postponed_compilations

    with postponed_compilations() as missing:
        print("ready", flush=True)
        for line in sys.stdin:
            module, name = line.split()
            import_module(module)
            for compilation in missing:
                if (compilation.module, compilation.name) == (module, name):
                    compilation.compile()
            print("ready", flush=True)


if __name__ == "__main__":
    main()
