# Publishes the students' site on GitHub Pages. book/reference/teaching.md says how to start it.
name: Publish the students' site

on:
  workflow_dispatch:
    inputs:
      solutions:
        description: 'Problems whose solutions are released, such as "1 2"'
        default: ""

permissions:
  contents: write
  id-token: write
  pages: write

concurrency: pages

jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # the version of the library is the time of its last change
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - id: pages
        uses: actions/configure-pages@v6
      - name: Build the site
        run: make student
        env:
          SOLUTIONS: ${{ inputs.solutions }}
          SITE: ${{ steps.pages.outputs.base_url }}
          # Binder and Colab cannot read a private repository.
          REPOSITORY: ${{ !github.event.repository.private && format('https://github.com/{0}', github.repository) || '' }}
      - name: Put the site on the branch that the launch buttons open
        if: ${{ !github.event.repository.private }}
        run: |
          email=github-actions@users.noreply.github.com
          subject="Publish the students' site"
          old=$(git ls-remote origin refs/heads/gh-pages)
          old=${old%%[[:space:]]*}
          if [ -n "$old" ]; then
            git fetch --quiet origin refs/heads/gh-pages
            if [ "$(git log --format='%ce %s' "$old")" != "$email $subject" ]; then
              echo "::error::The branch gh-pages has commits that this workflow did not make." \
                "Nothing was published. Rename that branch, and run the workflow again."
              exit 1
            fi
          fi
          export GIT_INDEX_FILE="$RUNNER_TEMP/site-index"
          git --work-tree=_build/student add --all --force
          commit=$(git -c user.name=github-actions -c user.email=$email \
            commit-tree -m "$subject" "$(git write-tree)")
          git push --force-with-lease="refs/heads/gh-pages:$old" origin "$commit:refs/heads/gh-pages"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/student
      - id: deployment
        uses: actions/deploy-pages@v5
