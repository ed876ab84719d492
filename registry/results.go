package registry

import (
	"fmt"

	"routebook/auth"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// maxDiffBytes bounds the diffs of a dry run. Past it, each diff gets only fewDiffBytes.
const (
	maxDiffBytes = 4 << 20
	fewDiffBytes = 1 << 10
)

var dryRunNote = schema.Problem{
	Severity: schema.Info,
	Code:     schema.CodeDryRun,
	Text:     "Dry-run performed, no changes to the database have been made",
}

// reportResults gives the report a Result for each object.
func (rd *round) reportResults() error {
	rd.previews.describe(rd.items, rd.acceptedChanges())
	rd.leftovers.describe(rd.items)
	diffRoom := maxDiffBytes
	for _, it := range rd.items {
		result, err := resultOf(it)
		if err != nil {
			return err
		}
		if rd.hasKeyword(DryRun) {
			result.Serial = 0
			result.Problems = append(result.Problems, dryRunNote)
			if result.Status == Succeeded {
				result.Diff = wording.Clip(it.plan().Diff(), max(diffRoom, fewDiffBytes))
				diffRoom -= len(result.Diff)
			}
		}
		rd.report.Results = append(rd.report.Results, result)
	}
	rd.reportUnusedSignatures()
	return nil
}

// resultOf has no Result for an unproved change. So a round that wrote one on trial can never be committed.
func resultOf(it *item) (Result, error) {
	plan, entry := it.plan(), it.change.Entry
	result := Result{Line: entry.Line, submitted: entry.Submitted}
	switch plan.Decision {
	case rules.Accepted, rules.Declined:
		result.Status = Succeeded
		result.Serial = int64(it.serial)
		plan.Add(plan.Effects...)
	case rules.Waiting:
		result.Status = Pending
	case rules.Refused:
		result.Status = Failed
		if it.change.ID != entry.ID {
			plan.ShowPlaceholder(entry.ID)
		}
	default:
		return Result{}, fmt.Errorf("%s has not been decided on", plan.ID)
	}
	result.Declined = plan.Decision == rules.Declined
	result.Action = plan.Action
	result.Source = plan.Source
	result.ID = plan.ID
	result.Problems = plan.Problems
	result.Object = plan.Text
	result.Authorization = plan.Authorization
	return result, nil
}

// reportUnusedSignatures gives a verdict on each signature that no object's result has one on:
// it covers no object, or only objects that were refused before they were authorized.
func (rd *round) reportUnusedSignatures() {
	used := map[*auth.Signature]bool{}
	for _, it := range rd.items {
		if it.plan().Authorization == nil {
			continue
		}
		for _, s := range it.change.Entry.Signatures {
			used[s] = true
		}
	}
	unused := without(rd.message.Signatures, func(s *auth.Signature) bool { return used[s] })
	problems, all := rd.proofs.SignatureProblems(unused, true)
	if !all {
		rd.report.noteOnce(wording.TooManyRemarks)
	}
	for _, problem := range problems {
		if problem.Severity == schema.Error {
			problem.Severity = schema.Warning // it refused nothing
		}
		rd.report.Problems = append(rd.report.Problems, problem)
	}
}
