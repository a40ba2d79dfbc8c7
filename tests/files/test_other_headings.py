"""Tables whose headings, labels and pages leave room for a wrong guess."""

import pytest

from tests.files.helpers import links, read, refusal, sites, workbook

PROFILES = "id,capacity,demand,cost,price\nash,1,1,1,2\nelm,1,1,1,2"
EXPECTED = {("ash", "elm"): 6, ("elm", "ash"): 17}
WANTED = "| | ash | elm |\n|---|---|---|\n| ash | | 6 |\n| elm | 17 | |\n"
OTHER = WANTED.replace("6", "900").replace("17", "800")


@pytest.mark.parametrize(
    "headings",
    [
        "avg_retransmits,avg",
        "timeout_ms,time_ms",
        "interval_ms,ping_time",
        "mean_one_way_ms,mean_rtt_ms",
        "rttvar,srtt",
        "dns_ms,icmp_rtt_ms",
        "lowest_latency,measured_latency",
        "mean_cpu,rtt_result",
        "25%,50%",
    ],
)
def test_the_round_trip_is_taken_though_another_figure_comes_first(headings):
    latency = f"src,dst,{headings}\nash,elm,3,6\nelm,ash,5,17"
    assert links(read(msps=PROFILES, latency=latency)) == EXPECTED


@pytest.mark.parametrize(
    "latency",
    [
        "a,b,rtt_s_avg\nash,elm,0.006\nelm,ash,0.017",
        "a,b,latency_microsec\nash,elm,6000\nelm,ash,17000",
        ",ash [µs],elm [µs]\nash,,6000\nelm,17000,",
        ",ash (US),elm (US)\nash,,6\nelm,17,",
        "toregion,fromregion,rtt\nelm,ash,6\nash,elm,17",
        "remote,local,rtt\nelm,ash,6\nash,elm,17",
        "Destination AWS Region,ash,elm\nash,,17\nelm,6,",
        ",from ash,from elm\nto ash,,17\nto elm,6,",
        "src,dst,result\nash,elm,time=6 ms\nelm,ash,time=17 ms",
        f"## Throughput\n### Cloud\n{OTHER}\n## Latency\n### Cloud\n{WANTED}",
        f"Packet loss\n-----\n\n{OTHER}\nLatency\n-----\n\n{WANTED}",
        f"The table below shows the bandwidth between regions.\n\n{OTHER}\n{WANTED}",
    ],
)
def test_the_unit_direction_and_table_are_those_that_the_file_states(latency):
    assert links(read(msps=PROFILES, latency=latency)) == EXPECTED


def test_a_sheet_of_medians_goes_before_one_of_extremes():
    sheets = {
        f"Latency {name}": [["from", "to", "rtt"], ["ash", "elm", 6 * k], ["elm", "ash", 17 * k]]
        for name, k in (("p99", 9), ("p50", 1))
    }
    assert links(read(msps=PROFILES, latency=workbook(**sheets))) == EXPECTED


@pytest.mark.parametrize("heading", ["retransmits", "bits_per_second"])
def test_a_throughput_log_is_no_table_of_latencies(heading):
    (cause,) = refusal(msps=PROFILES, latency=f"src,dst,{heading}\nash,elm,6\nelm,ash,17")
    assert "no column holds latencies" in cause


def test_a_matrix_titled_bandwidth_is_refused():
    (cause,) = refusal(msps=PROFILES, latency=f"# Bandwidth\n\n{WANTED}")
    assert "something else than latencies" in cause


def test_a_sheet_of_notes_gives_way_to_the_table():
    notes = [["Author", "Network team"], ["Tool", "ping"]]
    book = workbook(About=notes, Data=[["", "ash", "elm"], ["ash", "", 6], ["elm", 17, ""]])
    assert links(read(msps=PROFILES, latency=book)) == EXPECTED


def test_zeros_among_samples_are_warned_of():
    found = read(msps=PROFILES, latency="src,dst,rtt\nash,elm,6\nash,elm,0\nelm,ash,17")
    (warning,) = (text for text in found.warnings if "zeros were counted as samples" in text)
    assert warning.endswith(": ash → elm")


@pytest.mark.parametrize("heading", ["lon/lat", "Coordinates (lon lat)", "Location (lng/lat)"])
@pytest.mark.parametrize("cell", ["-6.5, 53.25", "6.5W 53.25N"])
def test_a_heading_can_put_the_longitude_first(heading, cell):
    sheet = f'msp,site,capacity,demand,cost,price,{heading}\nash,mill,1,1,1,2,"{cell}"'
    (place,) = sites(read(msps=sheet, sites=True), "location").values()
    assert (place.lat, place.lon) == (53.25, -6.5)


@pytest.mark.parametrize("headings", ["yhat_lower,yhat,yhat_upper", "p10,p50,p90"])
def test_a_forecast_with_bounds_gives_its_middle_value(headings):
    found = read(msps=PROFILES, forecast=f"site,slot,{headings}\nash,0,2,3,5\nash,1,2,4,6")
    assert sites(found, "demand")["ash"] == [3, 4]
    assert f"demand from {headings.split(',')[1]!r}" in found.read[-1].text
