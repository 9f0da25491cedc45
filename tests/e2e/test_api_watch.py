"""Watching events, and what ties them to the listings."""

from concurrent.futures import ThreadPoolExecutor

from api import (
    BUSY_TTL,
    SMALL_WINDOW,
    Api,
    Event,
    busy_requests,
    cliques,
    fails_with,
    fold,
    members_in,
    read_through,
    stars,
    team,
)


def push_busy(api, requests):
    """Returns the last revision."""
    return [api.push(changes).header.revision for changes in requests][-1]


def test_ordered_every_subscriber_sees_the_same_events_from_any_revision(api):
    api.create(ttl=BUSY_TTL)
    watches = []
    for changes in busy_requests(40):
        if len(watches) < 8:
            watches.append(api.Watch(graph="g", start_revision=1))
        last = api.push(changes).header.revision
    events = api.events()
    assert [event.revision for event in events] == list(range(1, last + 1))
    assert last > 50 and events[-1].last_in_step
    assert fold(events) == api.communities()
    for watch in watches:
        assert read_through(watch, last) == events
    for seen in [1, last // 2, last - 1, last]:
        assert api.events(start_revision=seen + 1) == events[seen:]


def test_a_watch_starts_at_the_next_event_unless_told_otherwise(api):
    api.create()
    before = api.publish(cliques("ab"))
    watch = api.Watch(graph="g")
    notice = next(watch)
    assert not notice.events and notice.header == before
    assert notice.through_revision == before.revision
    after = api.publish(cliques("c"))
    expected = api.events(start_revision=before.revision + 1)
    assert expected and read_through(watch, after.revision) == expected

    with fails_with("OUT_OF_RANGE", str(after.revision + 1)):
        api.events(start_revision=after.revision + 2)
    with fails_with("INVALID_ARGUMENT", "start_revision"):
        api.events(start_revision=-1)
    for unknown in [0, 99]:
        with fails_with("INVALID_ARGUMENT", "types"):
            api.events(types=[unknown])


def test_an_event_must_pass_every_filter(api):
    api.create(ttl=BUSY_TTL)
    push_busy(api, busy_requests(40))
    events = api.events()
    related = next(event for event in events if event.related).related[0]
    tests = {
        "types": lambda event, wanted: event.type in wanted,
        "communities": lambda event, wanted: {event.community, *event.related} & wanted,
        "nodes": lambda event, wanted: {*event.added, *event.removed} & wanted,
    }
    for filters in [
        {"types": {Event.BIRTH, Event.DEATH}},
        {"communities": {related}},
        {"nodes": {"n3", "n20"}},
        {"types": {Event.GROW, Event.SHRINK}, "nodes": set(team("n", 16))},
    ]:
        expected = [
            event
            for event in events
            if all(tests[name](event, wanted) for name, wanted in filters.items())
        ]
        assert 0 < len(expected) < len(events)
        assert api.events(**filters) == expected


def test_progress_notices_come_while_nothing_matches(api):
    api.create()
    watch = api.Watch(graph="g", nodes=["stranger"])
    assert next(watch).through_revision == 0
    last = api.publish(cliques("ab")).revision
    assert last > 0 and read_through(watch, last) == []

    ended = api.Watch(graph="g", start_revision=1, nodes=["x"], stop_at_current=True)
    assert [message.through_revision for message in ended] == [0, last]


def test_consistent_pages_show_one_revision_and_a_watch_goes_on_from_it(api):
    api.create(ttl=BUSY_TTL)
    requests = iter(busy_requests(60))
    acknowledged = [api.push(next(requests)) for _ in range(10)][-1].header

    pages = []
    for page in api.pages("ListCommunities", parent="g", page_size=1):
        pages.append(page)
        api.push(next(requests))
    assert len(pages) > 2 and all(page.header == acknowledged for page in pages)
    listed = members_in(pages)
    assert listed == fold(api.events()[: acknowledged.revision])

    later = api.events(start_revision=acknowledged.revision + 1)
    assert later and fold(later, listed) == api.communities()


def test_atomic_queries_during_pushes_show_only_whole_steps(api):
    api.create(ttl=BUSY_TTL)
    listings = []
    with ThreadPoolExecutor(1) as pool:
        pushing = pool.submit(push_busy, api, busy_requests(100, size=20))
        while not listings or not pushing.done():
            listings.append(api.ListCommunities(parent="g"))
    events = api.events()
    assert len(events) == pushing.result()
    for revision, page in {page.header.revision: page for page in listings}.items():
        assert revision == 0 or events[revision - 1].last_in_step
        assert members_in([page]) == fold(events[:revision])


def test_isolated_a_stalled_subscriber_holds_up_nobody_and_loses_nothing(server, api):
    api.create(step={"count": 100_000})
    slow = Api(server, SMALL_WINDOW)
    stalled = slow.Watch(graph="g", start_revision=1)
    next(stalled)
    prompt = api.Watch(graph="g", start_revision=1)

    events = []
    for batch in range(8):
        hubs = team(f"hub{batch}-", 4)
        last = api.publish(stars(hubs, leaves=100, name_bytes=4000)).revision
        events += read_through(prompt, last)
    assert sum(event.ByteSize() for event in events) > 10 << 20
    assert read_through(stalled, last) == events
