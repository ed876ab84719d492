// Package rules decides on one submitted object. It reads facts and returns a Plan,
// and cannot write: it is never given a transaction.
//
// Start at decide, below, which calls every rule in order. The checks that need no
// stored object have run before, in package submission. Package auth builds the
// tree of maintainers who must consent.
package rules

import (
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"routebook/registry/internal/config"
	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/hide"
	"routebook/registry/internal/submission"
	"routebook/schema"
)

// Input is all that a rule may see.
type Input struct {
	Settings *config.Settings
	Message  *submission.Message
	// Facts and Filter are those of the object's source.
	Facts  *facts.Source
	Filter hide.Filter
	Proofs *credential.Proofs
	Now    time.Time
	// LastRound says that no further round follows, so an unchecked credential is no credential.
	LastRound bool
	// Group is nil unless the change is one of several that may wait for approval together.
	Group *Group
}

// Decide applies the rules to one change. An error is a fault of ours, not of the
// object. The Plan is then a refusal, with what had been found until then.
func Decide(in Input, change Change) (*Plan, error) {
	c := &check{in: in, change: change, plan: newPlan(change), object: change.Object}
	c.decideSafely()
	if c.err != nil {
		c.plan.Decision = Refused
	}
	return c.plan, c.err
}

// decide holds the rules for one object, in their order.
func (c *check) decide() {
	c.apply(requireSource)
	if c.in.Message.Revert != nil {
		c.decideRevert()
		return
	}
	c.apply(guardCryptHash)
	c.apply(excuseInheritedFaults)
	c.apply(fillInOrigin)
	c.apply(readStored)
	c.apply(checkClass)
	c.apply(checkMessage)
	if c.change.Entry.Suspension != "" {
		c.apply(decideSuspension)
		return
	}
	c.apply(decideDecline)
	c.apply(checkNotSuspended)

	if c.plan.Action == Delete {
		c.apply(requireStored)
		c.apply(checkSameAsStored)
		c.apply(checkNotReferenced)
		c.apply(warnOfLeavingAggregate)
	} else {
		c.apply(takeNewText)
		c.apply(restoreHashes)
		c.apply(checkROAs)
		c.apply(requireROA)
		c.apply(checkScope)
		c.apply(detectNoOperation)
	}

	if c.plan.Action == Create || c.plan.Action == Modify {
		c.apply(checkNewObject)
		c.apply(checkSize)
		c.apply(checkReferences)
		c.apply(checkOverlap)
		c.apply(checkHandleIsFree)
		c.apply(checkSetName)
		c.apply(checkSrcMembers)
		c.apply(warnOfMembersShutOut)
		c.apply(checkKey)
		c.apply(checkReferralBy)
		c.apply(warnOfOutranking)
		c.apply(warnOfLooseReferences)
		c.apply(warnOfIdleDelegations)
		c.apply(warnOfDelegations)
	}

	c.apply(authorize)
	c.apply(checkSetHasNoMembers)
	c.apply(announceDeletionByHolder)
	c.apply(notePieces)
	c.apply(keepGroupWhole)
	c.apply(acceptIfFaultless)
	c.apply(findRecipients)
	c.apply(tellNewMaintainer)
	c.apply(adviseOnGroup)
}

// check is one run of the rules on one change.
type check struct {
	in     Input
	change Change
	plan   *Plan
	object *schema.Object // the change's, with what the rules have filled in

	oldReferences map[schema.Lookup]bool // see inheritsReference
	proved        proofs                 // set by authorize

	assumesItself bool  // see takeNewText
	ended         bool  // a rule has ended the checks
	err           error // a rule has failed
}

// A rule adds what it finds wrong with the object to the plan. Unless it ends the checks,
// the next rule runs all the same, so that the sender hears of every fault at once. A rule
// that does not concern the object's class does nothing. Its error is a failure to read.
type rule func(*check) error

// apply runs the rule, unless an earlier one has failed or ended the checks.
func (c *check) apply(r rule) {
	if c.err == nil && !c.ended {
		c.err = r(c)
	}
}

// endForGood ends the checks of an object that no other object of the message can help.
func (c *check) endForGood() {
	c.ended = true
	c.plan.Final = true
}

// decideSafely turns a panic into an error, so that it fails this object alone.
func (c *check) decideSafely() {
	defer func() {
		if v := recover(); v != nil {
			c.err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
		}
		if c.assumesItself {
			c.in.Facts.AssumeCreated(nil)
		}
	}()
	c.decide()
}

func (c *check) hasKeyword(k submission.Keyword) bool { return c.in.Message.Keywords.Has(k) }

func newPlan(change Change) *Plan {
	p := &Plan{
		Action:   Create,
		Source:   change.Entry.Source.Name,
		ID:       change.ID,
		Problems: slices.Clone(change.Problems),
	}
	if change.Entry.Deleting {
		p.Action = Delete
	}
	if kind := change.Entry.Suspension; kind != "" {
		p.Action = Action(kind)
	}
	return p
}
