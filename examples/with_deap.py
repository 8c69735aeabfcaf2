"""Your own loop: DEAP evolves trees, and evolvm scores them as Push3, for error and gas.

python examples/with_deap.py examples/chain/square.csv
"""

import json
import random
import subprocess
import sys

from deap import base, creator, gp, tools

POPULATION = 300
GENERATIONS = 40
MAX_HEIGHT = 6
INSTRUCTIONS = {"add": "INTEGER.+", "sub": "INTEGER.-", "mul": "INTEGER.*", "ARG0": "INPUT.0"}

# The trees are never run in Python, so a primitive needs only its name and its arity.
primitives = gp.PrimitiveSet("main", 1)
for name in ("add", "sub", "mul"):
    primitives.addPrimitive(max, 2, name=name)
for constant in (1, 2, 3):
    primitives.addTerminal(constant)
creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Tree", gp.PrimitiveTree, fitness=creator.Fitness)

command = ["evolvm", "score", "--batch", sys.argv[1], "--backend", "native"]
service = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def push3(tree: gp.PrimitiveTree) -> str:
    """A tree is in prefix order, and Push3 wants each operation after its operands."""
    stack: list[str] = []
    for node in reversed(tree):
        operands = [stack.pop() for _ in range(node.arity)]
        stack.append(" ".join([*operands, INSTRUCTIONS.get(node.name, node.name)]))
    return f"( {stack[0]} )"


def scored(nodes: list[gp.Primitive | gp.Terminal]) -> gp.PrimitiveTree:
    assert service.stdin and service.stdout
    tree = creator.Tree(nodes)
    print(json.dumps({"program": push3(tree)}), file=service.stdin, flush=True)
    answer = json.loads(service.stdout.readline())
    tree.fitness.values = answer["total_error"], answer["gas"]
    return tree


def child(population: list[gp.PrimitiveTree]) -> gp.PrimitiveTree:
    mother, father = tools.selTournament(population, 2, tournsize=5)
    tree, _ = gp.cxOnePoint(gp.PrimitiveTree(mother), gp.PrimitiveTree(father))
    if random.random() < 0.3:
        (tree,) = gp.mutUniform(tree, lambda pset, type_: gp.genGrow(pset, 0, 2), primitives)
    return scored(tree) if tree.height <= MAX_HEIGHT else mother


random.seed(1)
population = [scored(gp.genHalfAndHalf(primitives, 1, 3)) for _ in range(POPULATION)]
for _ in range(GENERATIONS):
    population = tools.selBest(population, 1) + [child(population) for _ in range(POPULATION - 1)]
(best,) = tools.selBest(population, 1)
print(push3(best), "has error {:g} and takes {:g} gas".format(*best.fitness.values))
