package registry

import (
	"errors"
	"slices"
	"time"

	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
)

// maxTrialBytes bounds what one round writes on trial. See attempt.toWrite.
const maxTrialBytes = 512 << 10

var (
	// errAnotherRound rolls back a round that met something to be worked out away from the writer.
	errAnotherRound = errors.New("another round is needed")
	// errUndoObjects rolls back the objects of a dry run, or of an ATOMIC message that failed.
	errUndoObjects = errors.New("the objects are to be undone")
)

// round is one visit of a message to the writer. It decides inside the write
// transaction, so nothing can change between a check and the commit.
type round struct {
	registry    *Registry
	message     *submission.Message
	credentials *credential.Set
	previews    previews
	leftovers   leftoversByPlace
	last        bool // no further round follows

	// These are set when the round has the writer.
	tx     *objects.Tx
	now    time.Time
	facts  *facts.Snapshot
	proofs *credential.Proofs
	items  []*item
	report *Report

	reference int64 // the ID of the audit record to come; 0 until a change has needed it

	// needs gathers the unchecked credentials of every attempt, also of those that were discarded.
	needs credential.Needs

	writes      int // objects written so far
	trialBytes  int // written on trial so far
	retriesLeft int
	suspensions roundSuspensions
}

// item is one object of the message on its way through a round.
type item struct {
	change rules.Change
	// previous is the nearest earlier item with the same key, which must be closed before this one is tried.
	previous *item
	// blocksAnother says that a later item with the same key waits for this one.
	blocksAnother bool

	attempt attempt // the latest; its plan is nil before the first
	triedAt int     // round.writes at the time of the latest attempt
	closed  bool    // there will be no other attempt
	serial  store.Serial

	pieceLinks []store.PieceLink // those that its deletion removed, for a revert
}

// attempt is what came of applying the rules to an item once.
type attempt struct {
	plan *rules.Plan
	// toWrite is set for an accepted change. It is also set, within maxTrialBytes, for one
	// that lacks nothing but unchecked credentials. That one is written on trial, in a round
	// that will be rolled back, so that the objects that depend on it show their needs too.
	toWrite bool
}

func (it *item) plan() *rules.Plan { return it.attempt.plan }

func (it *item) is(d rules.Decision) bool { return it.plan().Decision == d }

// run is the whole of the round's write.
func (rd *round) run(tx *objects.Tx) (err error) {
	rd.tx = tx
	rd.now = rd.registry.Now()
	rd.facts = facts.New(tx.View)
	rd.report = newReport(rd.message, rd.now)

	rd.proofs, err = rd.credentials.Spend(tx.Tx, rd.now)
	if err != nil {
		return err
	}
	if rd.hasKeyword(DryRun) || rd.hasKeyword(Atomic) {
		err = tx.Try(rd.applyObjects) // a savepoint, which other messages need not pay for
	} else {
		err = rd.applyObjects()
	}
	if err != nil && !errors.Is(err, errUndoObjects) {
		return err
	}
	if err := rd.reportResults(); err != nil {
		return err
	}
	return rd.conclude()
}

func (rd *round) hasKeyword(k Keyword) bool { return rd.message.Keywords.Has(k) }

// applyObjects decides on the objects and writes the accepted ones. Its error says if they must not be kept.
func (rd *round) applyObjects() error {
	if err := rd.makeItems(); err != nil {
		return err
	}
	if err := rd.decideInOrder(); err != nil {
		return err
	}
	if !rd.needs.Empty() {
		return errAnotherRound
	}
	failedAsWhole := rd.hasKeyword(Atomic) && rd.enforceAtomic()
	if !rd.last && !rd.previews.cover(rd.acceptedChanges()) {
		return errAnotherRound
	}
	if failedAsWhole || rd.hasKeyword(DryRun) {
		rd.suspensions = roundSuspensions{}
		return errUndoObjects
	}
	return nil
}

// makeItems makes an item of each object, and links those that have the same key.
func (rd *round) makeItems() error {
	changes, err := rules.Changes(rd.message, rd.facts)
	if err != nil {
		return err
	}
	latest := map[sourcedID]*item{}
	for _, change := range changes {
		it := &item{change: change}
		rd.items = append(rd.items, it)
		if change.ID.Key == "" {
			continue
		}
		n := sourcedID{source: change.Entry.Source.Name, id: facts.Namesakes(change.ID)[0]}
		it.previous = latest[n]
		if it.previous != nil {
			it.previous.blocksAnother = true
		}
		latest[n] = it
	}
	return nil
}

// decide gives the item a new attempt. A fault of ours refuses this object alone.
func (rd *round) decide(it *item) { rd.decideInGroup(it, nil) }

// decideInGroup is decide for an item that may wait for approval together with others. The group may be nil.
func (rd *round) decideInGroup(it *item, group *rules.Group) {
	if it.plan() != nil {
		rd.retriesLeft--
	}
	source := it.change.Entry.Source.Name
	plan, err := rules.Decide(rules.Input{
		Settings:  rd.registry.settings,
		Message:   rd.message,
		Facts:     rd.facts.Of(source),
		Filter:    rd.registry.criteria.Filter(source),
		Proofs:    rd.proofs,
		Now:       rd.now,
		LastRound: rd.last,
		Group:     group,
	}, it.change)
	if err != nil {
		rd.registry.Log().Error("an object could not be checked",
			"object", it.change.ID.String(), "error", err.Error())
		plan.Overrule(wording.Error("Unexpected error occurred", "the operator's log has the details"))
		plan.Final = true
	}
	if plan.RemarksLeftOut {
		rd.report.noteOnce(wording.TooManyRemarks)
	}
	rd.needs.Add(plan.Needs)
	passed := plan.Decision == rules.Accepted || plan.Decision == rules.Declined
	it.attempt = attempt{plan: plan, toWrite: passed || rd.admitOnTrial(plan)}
	it.triedAt = rd.writes
}

// admitOnTrial reports whether an unproved change is to be written on trial, and counts its size.
func (rd *round) admitOnTrial(plan *rules.Plan) bool {
	if plan.Decision != rules.Unproved || plan.HasError() || rd.trialBytes+plan.Size > maxTrialBytes {
		return false
	}
	rd.trialBytes += plan.Size
	return true
}

// write stores the item's change, and closes the item.
func (rd *round) write(it *item) (err error) {
	it.closed = true
	plan := it.plan()
	if plan.Action == NoOperation {
		return nil
	}
	if plan.Decline != nil {
		return rd.writeDecline(plan)
	}
	if plan.Action == Suspend || plan.Action == Reactivate {
		return rd.writeSuspension(plan)
	}
	created := plan.Action == Create
	change := store.Change{Source: plan.Source, ID: plan.ID, Object: plan.Next, New: created, At: rd.now}
	it.serial, err = rd.applyWithReference(change, it)
	if err != nil {
		return err
	}
	rd.writes++
	rd.facts.Of(plan.Source).Changed(plan.ID, created)
	if err := rd.tx.SavePieces(plan.Source, plan.ID, plan.Pieces); err != nil {
		return err
	}
	if created {
		return rd.tx.DropRequests(plan.Source, plan.ID) // approvals are used up, however the object came to be
	}
	return nil
}

// enforceAtomic refuses every object unless the message can be applied whole, and reports whether it did.
func (rd *round) enforceAtomic() bool {
	anyChange := func(d rules.Decision) bool {
		return slices.ContainsFunc(rd.items, func(it *item) bool { return it.is(d) && it.plan().Action != NoOperation })
	}
	var cause string
	switch {
	case rd.anyRefused() || rd.message.Incomplete:
		cause = "another part of the message failed"
	case anyChange(rules.Waiting) && anyChange(rules.Accepted):
		cause = "some of its objects still wait for approval; send those in a message of their own"
	default:
		return false
	}
	for _, it := range rd.items {
		// "No operation" stays true, unless it was an earlier object of this message that made it so.
		staysTrue := it.plan().Action == NoOperation && it.previous == nil
		if !it.is(rules.Refused) && !staysTrue {
			it.plan().Overrule(wording.Error("Not applied, because the message is ATOMIC", cause))
		}
	}
	return true
}

func (rd *round) anyRefused() bool {
	return slices.ContainsFunc(rd.items, func(it *item) bool { return it.is(rules.Refused) })
}

// conclude writes what a message leaves behind whatever its outcome: its audit
// record and its mail. A message that came by mail leaves the inbox.
func (rd *round) conclude() (err error) {
	mail := rd.message.From.Mail
	if mail.ID != 0 {
		queued, err := rd.tx.Consume(mail.ID)
		if err != nil {
			return err
		}
		if !queued {
			return ErrAlreadyProcessed
		}
	}
	letters := rd.notifications()
	rd.report.finish()
	rd.report.ID, err = rd.writeAudit()
	if err != nil {
		return err
	}
	if mail.ReplyTo != "" {
		letters = append(letters, store.Letter{
			To:        mail.ReplyTo,
			Reply:     true,
			InReplyTo: mail.MessageID,
			Subject:   string(rd.report.Outcome) + ": " + wording.OneLine(mail.Subject),
			Body:      rd.report.String(),
		})
	}
	return rd.registry.post(rd.tx.Tx, letters)
}
