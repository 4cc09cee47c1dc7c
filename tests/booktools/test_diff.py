import base64

import nbformat


def test_a_notebooks_diff_shows_the_changed_line_and_not_the_figures_bytes(checkout):
    def draw(colour):
        picture = {"image/png": base64.b64encode(colour.encode() * 30_000).decode()}
        cell = nbformat.v4.new_code_cell(f'x = 1\nplot(x, color="{colour}")', id="plot")
        cell.execution_count = len(colour)
        cell.outputs = [nbformat.v4.new_output("display_data", picture)]
        checkout.write("book/a.ipynb", nbformat.writes(nbformat.v4.new_notebook(cells=[cell])))

    draw("red")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "first"]):
        checkout.make(*command, program="git")
    draw("blue")
    output = checkout.make("diff")
    assert '+plot(x, color="blue")' in output
    assert len(output) < 2000
    assert "execution_count" not in output
