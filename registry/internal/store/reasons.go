package store

import (
	"errors"
	"math"
	"strings"
)

// Reasons is the set of reasons why an object is hidden, one bit for each.
// An object is shown when no reason is set. The column objects.hidden holds it.
type Reasons uint8

// The reasons. Their values are stored, so they never change.
const (
	// RPKIInvalid hides a route that the ROAs contradict.
	RPKIInvalid Reasons = 1
	// PrefixOutOfScope hides a route that overlaps a prefix of the scope filter.
	PrefixOutOfScope Reasons = 2
	// ASNOutOfScope hides a route or aut-num with an AS number of the scope filter, unless PrefixOutOfScope does.
	ASNOutOfScope Reasons = 4
	// Outranked hides a route that overlaps one of a source with a higher route preference.
	Outranked Reasons = 8
	// Suspended hides a maintainer that the operator has suspended, and the objects that went with it.
	Suspended Reasons = 16

	// OutOfScope is both reasons of the scope filter.
	OutOfScope = PrefixOutOfScope | ASNOutOfScope
	// AnyReason is all of them.
	AnyReason = RPKIInvalid | OutOfScope | Outranked | Suspended
	// NoSay are the reasons that take away an object's say over the addresses that it holds. The scope
	// filter and route preference only choose what is published, so they change nobody's rights.
	NoSay = RPKIInvalid | Suspended
)

// Reason describes one cause of hiding to users.
type Reason struct {
	Bits Reasons
	// Name is for programs. Text completes the sentence "It is hidden, because it is".
	Name, Text string
}

// AllReasons lists the causes of hiding, in the order in which explanations give them.
var AllReasons = []Reason{
	{Bits: RPKIInvalid, Name: "rpki", Text: "invalid under RPKI"},
	{Bits: OutOfScope, Name: "scope", Text: "out of scope"},
	{Bits: Outranked, Name: "preference", Text: "outranked by a route of a preferred source"},
	{Bits: Suspended, Name: "suspension", Text: "suspended"},
}

// Has reports whether any of the given reasons is in the set.
func (r Reasons) Has(given Reasons) bool { return r&given != 0 }

// List returns the causes that are in the set.
func (r Reasons) List() []Reason {
	var list []Reason
	for _, reason := range AllReasons {
		if r.Has(reason.Bits) {
			list = append(list, reason)
		}
	}
	return list
}

// String joins the texts of the causes, as in "out of scope and suspended".
func (r Reasons) String() string {
	var texts []string
	for _, reason := range r.List() {
		texts = append(texts, reason.Text)
	}
	return strings.Join(texts, " and ")
}

// Scan implements sql.Scanner, which spares every row a conversion by reflection.
func (r *Reasons) Scan(column any) error {
	bits, ok := column.(int64)
	if !ok || bits < 0 || bits > math.MaxUint8 {
		return errors.New("the reasons for hiding an object are not stored as a number from 0 to 255")
	}
	*r = Reasons(bits)
	return nil
}
