"""octone convert: turns every failure into one line and an exit status."""

import signal
import sys


def fail(message: str, status: int = 1) -> int:
    line = "".join(letter if letter.isprintable() else "?" for letter in message)
    print(f"octone: {line}", file=sys.stderr)
    return status


def convert_or_explain(words: list[str]) -> int:
    # Imported here so that a missing package is reported like any other failure.
    from convert import Failure, run
    from network import Refusal
    from options import WrongCall, parse

    try:
        options = parse(words)
    except WrongCall as error:
        return fail(str(error), 2)
    try:
        run(options)
    except Refusal as refusal:
        return fail(f"{options.source}: {refusal}")
    except Failure as failure:
        return fail(str(failure))
    except OSError as error:
        place = error.filename or options.output
        return fail(f"{place}: {error.strerror}; check the name, its folder and the disk")
    except MemoryError:
        return fail(f"{options.source}: out of memory; save the decoder alone")
    except ValueError as error:  # NumPy's word for shapes that do not fit
        return fail(f"{options.source}: its tensors do not fit together ({error}); see --list")
    return 0


def main() -> int:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return convert_or_explain(sys.argv[1:])
    except ModuleNotFoundError as error:
        return fail(f"convert needs {error.name}; run: sudo apt install python3-{error.name}")
    except KeyboardInterrupt:
        return fail("interrupted; nothing was written")


sys.exit(main())
