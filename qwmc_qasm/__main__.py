from qwmc_qasm.cli.interrupts import interruptible


def main() -> None:
    with interruptible():
        from qwmc_qasm.cli.main import main as run_command

        run_command()


if __name__ == "__main__":
    main()
