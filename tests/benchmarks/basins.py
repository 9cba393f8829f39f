"""What grouping orbits by their attractors adds."""

from harness import best_of, figure, fresh, peak_memory, print_table, scan


def main(rounds, peers):
    rows = []
    for title, model, axes, options in [
        (
            "Leslie-Gower case 3, Euler map",
            "leslie-gower",
            ("x=0.0005:0.02:1024", "y=0.5:4:1024"),
            ("--preset=case3", "--discretize=euler"),
        ),
        (
            "henon, chaotic, `--length 2000`",
            "henon",
            ("x=-1.5:1.5:1024", "y=-0.5:0.5:1024"),
            ("--transient=200", "--length=2000"),
        ),
    ]:
        arguments = [model, *(f"--vary={axis}" for axis in axes), *options]
        scan([model, *options])
        times = best_of(
            rounds,
            {
                "with": lambda a=arguments: scan(a),
                "without": lambda a=arguments: scan([*a, "--no-grouping"]),
            },
        )
        mebibytes = peak_memory(["scan", *arguments, "-o", fresh()])[1]
        rows.append(
            [
                title,
                figure(times["without"]),
                f"{figure(times['with'])} ({figure(times['with'] / times['without'])}x)",
                figure(mebibytes),
            ]
        )
    print_table(["1024 x 1024 starts", "`--no-grouping`, s", "grouped, s", "peak MiB"], rows)
