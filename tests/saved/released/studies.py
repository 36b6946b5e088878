from concurrent.futures import ProcessPoolExecutor

import mmrap_fast as mm

if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        runs = mm.run_sweep(mm.load_example(), range(150, 341, 10), executor=pool)
