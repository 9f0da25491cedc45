"""Finds the communities in a CSV file: frame_to_communities.py ADDRESS FILE"""

import sys
from datetime import timedelta

import pandas
import shoal

address, file = sys.argv[1:]
# Without these options, pandas would read the name 007 as 7, and NA as a gap.
frame = pandas.read_csv(file, dtype=str, keep_default_na=False)
frame["time"] = pandas.to_datetime(frame["time"], utc=True)

with shoal.Client(address) as client:
    graph = client.create_graph("from-python", ttl=timedelta(days=7))
    graph.push_frame(frame)
    graph.flush(finalize=True)

    for event in graph.watch(follow=False, types=["birth"]):
        print(event.type, event.community, *event.added)
    print(shoal.to_frame(graph.communities())[["id", "size", "members"]])
