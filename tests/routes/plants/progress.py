def _views(world):
    return [{"from": world.session.pk, "to": world.other_session.pk, "feature": "stride_time_s"}]


QUERIES = {"participant": _views, "api-progress": _views}
