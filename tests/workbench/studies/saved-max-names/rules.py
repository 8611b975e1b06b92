def nothing(instance, objective, time_limit):
    return None, 1000
