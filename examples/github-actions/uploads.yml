# Copy this to .github/workflows/, list your stacks in both matrices, and make "review" a required check.
# docs/guides/review.md in the dropbucket repository describes the roles and settings that it needs.
name: Uploads

on:
  pull_request:
    types: [opened, reopened, synchronize, labeled, unlabeled]
  push:
    branches: [main]

permissions: {}

defaults:
  run:
    shell: bash

env:
  APPROVAL_LABEL: access-approved
  POLICY_PACK: node_modules/dropbucket/policy-pack
  PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}

jobs:
  # This job runs the pull request's code, so it can only read AWS, and can neither comment nor label.
  preview:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    strategy:
      fail-fast: false
      matrix:
        include:
          - { stack: staging, account: "111111111111" }
          - { stack: production, account: "222222222222" }
    env:
      STACK: ${{ matrix.stack }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - uses: pulumi/actions@v7
      - run: npm ci
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: arn:aws:iam::${{ matrix.account }}:role/github-preview
          aws-region: ${{ vars.AWS_REGION }}
      - name: Preview and describe the changes
        env:
          PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}
        run: |
          mkdir -p reports
          echo "**The preview failed, or broke a policy.** The job's log says why." > "reports/$STACK.md"
          preview=(pulumi preview --stack "$STACK" --non-interactive --policy-pack "$POLICY_PACK")
          if ! "${preview[@]}" --json --show-sames --show-replacement-steps > preview.json; then
            # The JSON form leaves out policy violations, so show the readable one.
            "${preview[@]}"
            exit 1
          fi

          status=0
          npx --no -- dropbucket diff preview.json --format markdown --check > report.md || status=$?
          if [ "$status" != 0 ] && [ "$status" != 2 ]; then exit "$status"; fi
          if [ "$status" = 2 ]; then touch "reports/$STACK.needs-approval"; fi
          tee "reports/$STACK.md" < report.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: report-${{ strategy.job-index }}
          path: reports
          overwrite: true

  # A label approves the commits that were there when it was added, and no later ones.
  withdraw-approval:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    permissions:
      pull-requests: write
    steps:
      - name: Withdraw an earlier approval
        env:
          ACTION: ${{ github.event.action }}
          GH_TOKEN: ${{ github.token }}
          ISSUE: repos/${{ github.repository }}/issues/${{ github.event.number }}
        run: |
          if [ "$ACTION" != synchronize ] && [ "$ACTION" != reopened ]; then exit 0; fi
          labels=$(gh api "$ISSUE/labels" --paginate --jq '.[].name')
          if grep -Fxq "$APPROVAL_LABEL" <<< "$labels"; then
            gh api "$ISSUE/labels/$APPROVAL_LABEL" --method DELETE --silent
          fi

  review:
    # A skipped job counts as a passed check, so this one runs whatever became of the others.
    if: always() && github.event_name == 'pull_request'
    needs: [preview, withdraw-approval]
    runs-on: ubuntu-latest
    permissions:
      pull-requests: write
    env:
      GH_TOKEN: ${{ github.token }}
      ISSUE: repos/${{ github.repository }}/issues/${{ github.event.number }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: report-*
          path: reports
          merge-multiple: true
      - name: Write the comment
        env:
          COMMIT: ${{ github.event.pull_request.head.sha }}
        run: |
          shopt -s nullglob
          marker='<!-- dropbucket diff -->'
          printf '%s\n## Access changes at %s\n' "$marker" "$COMMIT" > comment.md
          for report in reports/*.md; do
            printf '\n### %s\n\n' "$(basename "$report" .md)" >> comment.md
            if [ "$(cat comment.md "$report" | wc -c)" -le 62000 ]; then
              cat "$report" >> comment.md
            else
              printf "%s The rest is in the run's summary.\n" "$(head -n 1 "$report")" >> comment.md
            fi
          done

          ours=".[] | select(.user.login == \"github-actions[bot]\" and (.body | startswith(\"$marker\"))) | .id"
          ids=$(gh api "$ISSUE/comments" --paginate --jq "$ours")
          if [ -n "$ids" ]; then
            gh api "${ISSUE%/*}/comments/${ids%%$'\n'*}" --method PATCH --field body=@comment.md --silent
          else
            gh api "$ISSUE/comments" --method POST --field body=@comment.md --silent
          fi
      - name: Require approval unless every report is safe
        env:
          RESULTS: ${{ needs.preview.result }} ${{ needs.withdraw-approval.result }}
        run: |
          if [ "$RESULTS" != "success success" ]; then
            echo "::error::An earlier job failed, which no label can approve."
            exit 1
          fi
          if ! compgen -G 'reports/*.md' > /dev/null; then
            echo "::error::No report arrived from the previews."
            exit 1
          fi
          if ! compgen -G 'reports/*.needs-approval' > /dev/null; then exit 0; fi
          labels=$(gh api "$ISSUE/labels" --paginate --jq '.[].name')
          if ! grep -Fxq "$APPROVAL_LABEL" <<< "$labels"; then
            echo "::error::Read the comment on the pull request. To approve its changes, add the label $APPROVAL_LABEL."
            exit 1
          fi

  deploy:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    environment: ${{ matrix.stack }}
    concurrency: deploy-${{ matrix.stack }}
    permissions:
      contents: read
      id-token: write
    strategy:
      max-parallel: 1
      matrix:
        include:
          - { stack: staging, account: "111111111111" }
          - { stack: production, account: "222222222222" }
    env:
      STACK: ${{ matrix.stack }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - uses: pulumi/actions@v7
      - run: npm ci
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: arn:aws:iam::${{ matrix.account }}:role/github-deploy
          aws-region: ${{ vars.AWS_REGION }}
      - name: Deploy
        env:
          PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}
        # The pack's rules span resources, so they stop a deploy only in its preview. Do not add --skip-preview.
        run: pulumi up --stack "$STACK" --non-interactive --yes --policy-pack "$POLICY_PACK"
