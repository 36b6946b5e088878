import mmrap_fast as mm

system = mm.load_example("yeh2009")  # or mm.read_system("plant.xlsx", mission_time=8760)
designs = [[0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1], [2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]]
scores = mm.evaluate_swarm(system, designs, 150)  # one column of copies for each of system.names
print(scores.reliability, scores.cost, scores.feasible)

best = mm.solve(system, 250)
print(best.reliability, best.optimal)  # 0.964087..., True
