package registry

import (
	"context"
	"fmt"

	"routebook/registry/internal/hide"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema/value"
)

// maxSuspensionWork bounds the objects that the suspensions of one message change,
// and list, in the message's own commit. The others follow in steps after it.
const maxSuspensionWork = 2 * hide.MaxStepWork

// SuspensionText returns the text that asks for the action, which is Suspend or Reactivate. It needs the override.
func SuspensionText(action Action, maintainer, source string) Text {
	return submission.SuspensionText(submission.SuspensionKind(action), maintainer, source)
}

// Suspend hides a maintainer and the objects that it alone maintains, with the operator's powers.
// It is an audited submission like any other, so a refusal is in the Report.
func (r *Registry) Suspend(ctx context.Context, source value.Source, maintainer value.Name) (*Report, error) {
	return r.submitAsOperator(ctx, SuspensionText(Suspend, string(maintainer), string(source)))
}

// Reactivate undoes Suspend.
func (r *Registry) Reactivate(ctx context.Context, source value.Source, maintainer value.Name) (*Report, error) {
	return r.submitAsOperator(ctx, SuspensionText(Reactivate, string(maintainer), string(source)))
}

func (r *Registry) submitAsOperator(ctx context.Context, text Text) (*Report, error) {
	return r.Submit(ctx, Submission{Texts: []Text{text}, From: Sender{Channel: ByOperator}})
}

// roundSuspensions is what the suspensions of one round have done, and have left.
type roundSuspensions struct {
	work        int
	moreObjects bool
	ranking     bool // routes of other sources may have to be hidden or shown
}

// writeSuspension starts an accepted suspension or reactivation, and lists the objects that it has changed.
func (rd *round) writeSuspension(plan *rules.Plan) error {
	criteria, done := rd.registry.criteria, &rd.suspensions
	request := hide.Suspension{
		Source:     plan.Source,
		Maintainer: value.Name(plan.ID.Key),
		Reactivate: plan.Action == Reactivate,
	}
	progress, err := criteria.StartSuspension(rd.tx, request, maxSuspensionWork-done.work)
	if err != nil {
		return err
	}
	rd.writes++
	done.work += progress.Work
	done.moreObjects = done.moreObjects || progress.More
	done.ranking = done.ranking || criteria.Outranks(plan.Source)

	verb := "Suspended"
	if request.Reactivate {
		verb = "Restored"
	}
	for _, id := range progress.Changed {
		rd.facts.Of(plan.Source).ReasonsChanged(id)
		text := fmt.Sprintf("%s %s/%s/%s", verb, id.Class, wording.OneLine(string(id.Key)), plan.Source)
		plan.Effects = append(plan.Effects, wording.Info(text, ""))
	}
	if progress.More {
		plan.Effects = append(plan.Effects, wording.Info("The maintainer has more objects than are listed here", ""))
	}
	return nil
}

// finishSuspensions does what a committed round has left, so that its sender hears only when all is done.
// If it cannot, the report says so, and housekeeping goes on with it.
func (rd *round) finishSuspensions(ctx context.Context) {
	var err error
	switch walker := rd.registry.walker; {
	case rd.suspensions.ranking:
		err = walker.Walk(ctx)
	case rd.suspensions.moreObjects:
		err = walker.FinishSuspensions(ctx)
	}
	if err == nil {
		return
	}
	if ctx.Err() == nil {
		rd.registry.Log().Error("a suspension could not be finished", "error", err)
	}
	rd.report.noteOnce(wording.Warning("Not all objects have been hidden or shown yet", "the server goes on with them"))
}
