"""Two workers against one, and Dask against local threads, on Borssele with 81 turbines."""

from common import header, row, timed
from distributed import Client, LocalCluster

from windlattice import load_case, optimize


def main():
    case = load_case("borssele")

    def compare(name, first, second):
        (first_s, one), (second_s, other) = (
            timed(lambda: optimize(case, **first)),
            timed(lambda: optimize(case, **second)),
        )
        same = one.layout.positions_m.tolist() == other.layout.positions_m.tolist()
        row(
            name,
            f"{first_s:.1f}",
            f"{second_s:.1f}",
            f"{first_s / second_s:.2f}",
            f"yes, {one.aep_gwh:.1f} GWh" if same else "no",
        )

    optimize(case, effort="quick")
    header("Comparison", "First (s)", "Second (s)", "Ratio", "Same layout")
    compare("Standard: one worker, two workers", {"workers": 1}, {"workers": 2})
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        compare(
            "Thorough: two Dask workers, two local",
            {"effort": "thorough", "scheduler": client},
            {"effort": "thorough", "workers": 2},
        )


if __name__ == "__main__":
    main()
