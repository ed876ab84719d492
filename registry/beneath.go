package registry

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"routebook/registry/internal/rules"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// When a range or aut-num changes hands, the acknowledgement lists what others still maintain beneath it.
// A large block has many objects, so they are read away from the writer, before the round.

// maxBeneathRows bounds the rows that one message reads for these lists.
const maxBeneathRows = 100_000

// errEnoughBeneath ends the search beneath one resource early.
var errEnoughBeneath = errors.New("enough has been read")

// sourcedID names an object among those of all sources.
type sourcedID struct {
	source value.Source
	id     schema.ID
}

// leftover is an object beneath a resource.
type leftover struct {
	id          schema.ID
	maintainers []value.Name
	hidden      bool
}

// leftovers is what was found beneath one resource.
type leftovers struct {
	found []leftover
	whole bool // the search ran to its end
}

// leftoversByPlace has the leftovers of each resource of a message that is to change hands.
type leftoversByPlace map[int]leftovers

// findLeftovers never returns nil. What it cannot read counts as not searched, and the acknowledgement says so.
func (r *Registry) findLeftovers(ctx context.Context, m *submission.Message) leftoversByPlace {
	all := leftoversByPlace{}
	isResource := func(c indexChange) bool { return rules.IsResource(c.ID.Class) }
	changes := likelyChanges(m)
	if !slices.ContainsFunc(changes, isResource) {
		return all
	}
	timesSent := map[sourcedID]int{}
	for _, c := range changes {
		timesSent[sourcedID{c.Source, c.ID}]++
	}

	err := r.store.Read(ctx, func(v *store.View) error {
		search := leftoverSearch{registry: r, view: v, timesSent: timesSent, lastRow: v.RowsRead() + maxBeneathRows}
		for _, c := range changes {
			if !isResource(c) || search.exhausted() {
				continue
			}
			found, err := search.beneath(c)
			if err != nil {
				return err
			}
			all[c.place] = found
		}
		return nil
	})
	if err != nil && ctx.Err() == nil {
		r.Log().Error("the objects beneath a resource could not be listed", "error", err)
	}
	return all
}

// leftoverSearch finds the leftovers of one message.
type leftoverSearch struct {
	registry  *Registry
	view      *store.View
	timesSent map[sourcedID]int
	lastRow   int // the search ends when the view has read so many rows

	// These are for the resource in hand.
	source  value.Source
	holders []value.Name // empty if it is deleted
	found   []leftover
	certain int // how many of found the message itself does not change
}

func (s *leftoverSearch) exhausted() bool { return s.view.RowsRead() > s.lastRow }

// beneath searches beneath one resource, unless the change leaves it in the same hands.
func (s *leftoverSearch) beneath(c indexChange) (leftovers, error) {
	row, exists, err := s.view.Object(c.Source, c.ID)
	var stored *schema.Object
	if exists {
		stored, err = row.Unmasked()
	}
	sentOnce := s.timesSent[sourcedID{c.Source, c.ID}] == 1
	if err != nil || sentOnce && !rules.ChangesHands(stored, c.Object) {
		return leftovers{}, err
	}

	s.source = c.Source
	s.holders = maintainersOf(c.Object)
	s.found = nil
	s.certain = 0
	if c.ID.Class == schema.AutNum {
		err = s.beneathAutNum(c.ID.Key)
	} else {
		err = s.beneathRange(c.ID)
	}
	if errors.Is(err, errEnoughBeneath) {
		return leftovers{found: s.found}, nil
	}
	return leftovers{found: s.found, whole: true}, err
}

// beneathRange visits the routes for a range or inside it, and then the ranges inside it.
// An as-block has aut-nums in place of routes.
func (s *leftoverSearch) beneathRange(id schema.ID) error {
	span, _ := id.Span()
	var err error
	switch id.Class {
	case schema.Inetnum:
		err = s.routesWithin(schema.Route, span)
	case schema.Inet6num:
		err = s.routesWithin(schema.Route6, span)
	default:
		err = s.autNumsWithin(span)
	}
	if err != nil {
		return err
	}
	return s.inside(id.Class, span)
}

func (s *leftoverSearch) routesWithin(class schema.Class, span value.Span) error {
	covering, err := s.view.Covering(s.source, class, span)
	if err != nil {
		return err
	}
	for _, route := range covering {
		if route.Span != span {
			continue
		}
		if err := s.visit(route.Object); err != nil {
			return err
		}
	}
	return s.inside(class, span)
}

func (s *leftoverSearch) inside(class schema.Class, span value.Span) error {
	for o, err := range s.view.Inside([]value.Source{s.source}, class, span) {
		if err == nil {
			err = s.visit(o.Object)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *leftoverSearch) autNumsWithin(span value.Span) error {
	state, err := s.view.Source(s.source)
	if err != nil {
		return err
	}
	const objectsPerRow = 256
	s.lastRow -= int(state.Objects / objectsPerRow) // AutNumsIn steps through the keys of all aut-nums
	for o, err := range s.view.AutNumsIn(s.source, span) {
		if err == nil {
			err = s.visit(o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// beneathAutNum visits the member-of-as-set of an AS, the sets that are named under it, and its routes.
func (s *leftoverSearch) beneathAutNum(key schema.Key) error {
	if err := s.visitID(schema.ID{Class: schema.MemberOfASSet, Key: key}); err != nil {
		return err
	}
	for o, err := range s.view.Objects(s.source, schema.ID{Key: key + ":"}) {
		if err != nil {
			return err
		}
		if !strings.HasPrefix(string(o.Key), string(key)+":") {
			break
		}
		if err := s.visit(o); err != nil {
			return err
		}
	}
	origin, err := value.LooseASN(string(key))
	if err != nil {
		return err
	}
	return s.routesOf(origin)
}

// routesOf visits the routes of an origin. The set index has only those that are shown.
func (s *leftoverSearch) routesOf(origin value.ASN) error {
	index := s.registry.Sets()
	if index == nil {
		return errEnoughBeneath
	}
	for _, prefix := range index.Routes(origin, value.AnyFamily, []value.Source{s.source}) {
		if err := s.visitID(schema.RouteID(prefix, origin)); err != nil {
			return err
		}
	}

	state, err := s.view.Source(s.source)
	if err != nil {
		return err
	}
	const indexEntriesPerRow = 16
	s.lastRow -= int(state.Hidden / indexEntriesPerRow) // HiddenRoutes steps through them all
	for id, err := range s.view.HiddenRoutes(s.source, origin) {
		if err == nil {
			err = s.visitID(id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *leftoverSearch) visitID(id schema.ID) error {
	o, exists, err := s.view.Object(s.source, id)
	if !exists {
		return err
	}
	return s.visit(o)
}

// visit keeps an object that others maintain. It returns errEnoughBeneath once the list is full, or the rows are spent.
func (s *leftoverSearch) visit(o store.Object) error {
	const bytesPerRow = 1024
	s.lastRow -= o.Size() / bytesPerRow
	if s.exhausted() {
		return errEnoughBeneath
	}
	if o.Reasons.Has(store.Suspended) {
		return nil
	}
	parsed, err := o.Unmasked()
	if err != nil {
		return err
	}
	found := leftover{id: o.ID, maintainers: maintainersOf(parsed), hidden: o.Hidden()}
	if !found.isForeignTo(s.holders) {
		return nil
	}
	s.found = append(s.found, found)
	if s.timesSent[sourcedID{s.source, o.ID}] == 0 {
		s.certain++
	}
	if s.certain > wording.MaxListed {
		return errEnoughBeneath
	}
	return nil
}

// maintainersOf returns the object's mnt-by. A deleted object is nil, and has none.
func maintainersOf(o *schema.Object) []value.Name {
	if o == nil {
		return nil
	}
	return o.Names(schema.AttrMntBy)
}

// isForeignTo reports whether somebody but the holders can change the object, or nobody can.
func (l leftover) isForeignTo(holders []value.Name) bool {
	isOther := func(name value.Name) bool { return !slices.Contains(holders, name) }
	return len(l.maintainers) == 0 || slices.ContainsFunc(l.maintainers, isOther)
}

func (l leftover) String() string {
	text := l.id.String()
	if l.hidden {
		text += " (hidden)"
	}
	if len(l.maintainers) > 0 {
		text += ", mnt-by " + wording.Join(l.maintainers, ", ")
	}
	return wording.OneLine(text)
}

// describe adds the lists to the plans of the resources that have changed hands.
func (all leftoversByPlace) describe(items []*item) {
	var written map[sourcedID]*schema.Object
	for place, it := range items {
		plan := it.plan()
		isTransfer := it.is(rules.Accepted) && rules.IsResource(plan.ID.Class) &&
			rules.ChangesHands(plan.Stored, plan.Next)
		if !isTransfer {
			continue
		}
		if written == nil {
			written = lastVersions(items)
		}
		plan.Announce(all[place].remarks(plan, written)...)
	}
}

// lastVersions returns the objects as the message leaves them. One that it deletes is nil.
func lastVersions(items []*item) map[sourcedID]*schema.Object {
	versions := map[sourcedID]*schema.Object{}
	for _, it := range items {
		if plan := it.plan(); it.is(rules.Accepted) {
			versions[sourcedID{plan.Source, plan.ID}] = plan.Next
		}
	}
	return versions
}

// remarks lists the leftovers that the message itself has neither deleted nor handed over.
func (l leftovers) remarks(plan *rules.Plan, written map[sourcedID]*schema.Object) []schema.Problem {
	holders := maintainersOf(plan.Next)
	var lines []string
	for _, found := range l.found {
		version, changed := written[sourcedID{plan.Source, found.id}]
		if changed {
			found.maintainers = maintainersOf(version)
		}
		deleted := changed && version == nil
		if !deleted && found.isForeignTo(holders) && len(lines) <= wording.MaxListed {
			lines = append(lines, found.String())
		}
	}

	var remarks []schema.Problem
	if len(lines) > 0 {
		text := fmt.Sprintf("These objects lie beneath this %s, and others maintain them", plan.ID.Class)
		if plan.Action == Delete {
			text = fmt.Sprintf("These objects lie beneath this %s, and stay when it is deleted", plan.ID.Class)
		}
		remarks = append(remarks, wording.Info(text, wording.List(lines)))
	}
	if !l.whole && len(lines) <= wording.MaxListed {
		text := fmt.Sprintf("Not all objects beneath this %s were looked at", plan.ID.Class)
		remarks = append(remarks, wording.Info(text, "query them to see who maintains them"))
	}
	return remarks
}
