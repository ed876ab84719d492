package rules

import (
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Change is one entry of a message, ready for Decide.
type Change struct {
	Entry *submission.Entry
	// Object and ID are the entry's, with real handles in place of AUTO-n.
	Object *schema.Object
	ID     schema.ID
	// Problems are the entry's, and those of its AUTO-n.
	Problems []schema.Problem

	placeholders placeholders
	handleTaken  bool // an earlier contact of the message has the same AUTO-n
}

// Changes returns a Change for each entry. It chooses a free handle for each contact
// whose nic-hdl is AUTO-n, and writes that wherever the placeholder stands. From
// there on they are ordinary names, which objects may cite in any order and in circles.
func Changes(m *submission.Message, snapshot *facts.Snapshot) ([]Change, error) {
	a := &handleAssigner{
		snapshot:     snapshot,
		taken:        map[handle]bool{},
		chosen:       map[int]*chosenHandle{},
		placeholders: placeholders{},
	}
	changes := make([]Change, len(m.Entries))
	for i, e := range m.Entries {
		changes[i] = Change{Entry: e, Object: e.Checked, ID: e.ID, Problems: e.Problems, placeholders: a.placeholders}
		a.taken[handle{e.Source.Name, e.ID.Key}] = true
	}
	for i := range changes {
		if err := a.assign(&changes[i]); err != nil {
			return nil, err
		}
	}
	if len(a.chosen) > 0 {
		for i := range changes {
			a.substitute(&changes[i])
		}
	}
	return changes, nil
}

// handle is a nic-hdl in one source.
type handle struct {
	source value.Source
	key    schema.Key
}

// placeholders gives the AUTO-n that each chosen handle stands for.
type placeholders map[handle]schema.Key

func (p placeholders) asSubmitted(source value.Source, key schema.Key) schema.Key {
	if submitted, ok := p[handle{source, key}]; ok {
		return submitted
	}
	return key
}

// chosenHandle is the handle for one AUTO-n.
type chosenHandle struct {
	handle     handle
	signatures []*auth.Signature // over the contact that gets it
	contested  bool              // a later contact of the message has the same n
}

type handleAssigner struct {
	snapshot     *facts.Snapshot
	taken        map[handle]bool       // by the objects of the message
	chosen       map[int]*chosenHandle // by the n of AUTO-n
	placeholders placeholders
}

// assign gives the change a handle if it is a contact that asks for one.
func (a *handleAssigner) assign(c *Change) error {
	n, initials, isPlaceholder := schema.AutoHandle(string(c.ID.Key))
	if !isPlaceholder || !c.ID.Class.IsContact() || c.Entry.Deleting || !c.Entry.WellFormed() {
		return nil
	}
	if first := a.chosen[n]; first != nil {
		first.contested = true
		text := fmt.Sprintf("Key AUTO-%d already used (AUTO-nnn must be unique per update message)", n)
		c.Problems = append(slices.Clone(c.Problems), wording.Error(text, ""))
		c.handleTaken = true
		return nil
	}
	if initials == "" {
		initials = initialsOf(c.Object.Attrs[0].Value())
	}
	h, err := a.freeHandle(c.Entry.Source.Name, initials)
	if err != nil {
		return err
	}
	a.chosen[n] = &chosenHandle{handle: h, signatures: c.Entry.Signatures}
	a.taken[h] = true
	a.placeholders[h] = c.ID.Key
	c.ID.Key = h.key
	return nil
}

// initialsOf takes the first letters of up to four words, without their accents. It pads them to two with A.
func initialsOf(name string) string {
	var initials []byte
	for word := range strings.FieldsSeq(value.Upper(norm.NFD.String(name))) {
		if c := word[0]; 'A' <= c && c <= 'Z' && len(initials) < 4 {
			initials = append(initials, c)
		}
	}
	for len(initials) < 2 {
		initials = append(initials, 'A')
	}
	return string(initials)
}

// freeHandle finds a number just past a used one, in a logarithmic number of probes.
// A handle that was ever issued, or that anything cites, is not free.
func (a *handleAssigner) freeHandle(source value.Source, initials string) (handle, error) {
	numbered := func(n int) handle {
		return handle{source, schema.Key(initials + strconv.Itoa(n) + "-" + string(source))}
	}
	var failure error
	isFree := func(n int) bool {
		h := numbered(n)
		if a.taken[h] {
			return false
		}
		used, err := a.snapshot.Of(source).KeyUsed(h.key)
		if err != nil {
			failure = err
			return true // which ends the search
		}
		return !used
	}

	high := 1
	for !isFree(high) {
		high *= 2
	}
	low := high/2 + 1
	n := low + sort.Search(high-low, func(i int) bool { return isFree(low + i) })
	return numbered(n), failure
}

// substitute writes the chosen handles in place of the placeholders in the change's object.
func (a *handleAssigner) substitute(c *Change) {
	if c.Object == nil || c.Entry.Deleting {
		return
	}
	o := c.Object.Clone()
	for i, attr := range o.Attrs {
		if attr.Name != schema.AttrNicHdl && !schema.Refers(o.Class(), attr.Name, schema.Person) {
			continue
		}
		n, _, isPlaceholder := schema.AutoHandle(attr.Value())
		if chosen := a.chosen[n]; isPlaceholder && chosen != nil && chosen.isMeantBy(c.Entry) {
			o.Attrs[i].Raw = strings.Replace(attr.Raw, attr.Value(), string(chosen.handle.key), 1)
		}
	}
	c.Object = o
}

// isMeantBy reports whether the entry can mean this contact by its AUTO-n. Somebody who puts
// a contact ahead of a signed text must not take the place of the one that the signer wrote.
func (h *chosenHandle) isMeantBy(e *submission.Entry) bool {
	if h.handle.source != e.Source.Name {
		return false
	}
	missesContact := func(s *auth.Signature) bool { return !slices.Contains(h.signatures, s) }
	return !h.contested || !slices.ContainsFunc(e.Signatures, missesContact)
}

// ShowPlaceholder puts the submitted ID back into a refused plan, whose handle was never issued.
func (p *Plan) ShowPlaceholder(submitted schema.ID) {
	for i := range p.Problems {
		p.Problems[i].Text = strings.ReplaceAll(p.Problems[i].Text, p.ID.String(), submitted.String())
	}
	if p.Authorization != nil {
		p.Authorization.Branch(auth.Owner).Object = submitted
	}
	p.ID = submitted
}
