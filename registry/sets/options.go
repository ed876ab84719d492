package sets

import (
	"errors"
	"fmt"
	"strings"

	"routebook/schema/value"
)

// Options are the choices that a query makes.
type Options struct {
	// Sources are the selected sources, in order of precedence. No other is looked at.
	Sources []value.Source
	// RootSources, if not empty, takes the place of Sources in finding the root alone.
	RootSources []value.Source
	// Verify prunes from an as-set the ASes whose member-of-as-set objects do not name it.
	Verify bool
	// Unchecked are the sources in which anybody can create an aut-num. A member-of-as-set object
	// there does not count if another selected source has the aut-num without such an object.
	Unchecked []value.Source
	// Skip names sets that are not expanded beneath the root.
	Skip []value.SetName
	// OnPruned, if set, is called by an Append method whose answer lacks ASes because of verification.
	OnPruned func(root Ref, pruned []value.ASN)
}

// Ref names a set. In a query an empty Source means the first selected source that has the name.
type Ref struct {
	Source value.Source  `json:"source"`
	Name   value.SetName `json:"name"`
}

// ParseRef reads NAME or SOURCE::NAME, in any letter case.
func ParseRef(s string) (Ref, error) {
	m, err := value.LooseMember(s)
	if err != nil || m.Kind != value.MemberSet || m.Op.Kind != value.OpNone {
		return Ref{}, fmt.Errorf("%s is not a set name such as AS-EXAMPLE or RIPE::AS-EXAMPLE", value.Quote(s))
	}
	return Ref{Source: m.Scope, Name: m.Set}, nil
}

func (r Ref) String() string {
	if r.Source == "" {
		return string(r.Name)
	}
	return string(r.Source) + "::" + string(r.Name)
}

// ErrNoSet means that no selected source has the root. An empty set is not an error.
var ErrNoSet = errors.New("no such set in the selected sources")

// BudgetError means that a set has more combinations of excluded sets or range
// operators than the resolver will try. No part of the answer comes with it.
type BudgetError struct {
	Root Ref
	// Sets are those whose exclusions or operators multiplied the work, the worst first.
	Sets []Ref
}

func (e *BudgetError) Error() string {
	return fmt.Sprintf("%s is too complex to resolve: simplify the excl-members or range operators of %s",
		e.Root, listFirstFew(e.Sets))
}

// listFirstFew lists the first few sets, and counts the rest.
func listFirstFew(sets []Ref) string {
	const most = 5
	var names []string
	for _, r := range sets[:min(most, len(sets))] {
		names = append(names, r.String())
	}
	if len(sets) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(sets)-most)
	}
	return strings.Join(names, ", ")
}
