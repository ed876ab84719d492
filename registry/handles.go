package registry

import (
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

type sourceKey struct {
	source value.Source
	key    schema.Key
}

// handles maps the handles that a run has chosen to their AUTO-n placeholders.
type handles map[sourceKey]schema.Key

func (h handles) asSubmitted(source value.Source, key schema.Key) schema.Key {
	if submitted, ok := h[sourceKey{source, key}]; ok {
		return submitted
	}
	return key
}

// assignHandles chooses a handle for each AUTO-n and writes it wherever the
// placeholder stands. From there on they are ordinary names, in any order and in circles.
func (x *run) assignHandles() error {
	x.handles = handles{}
	taken, chosen := map[sourceKey]bool{}, map[int]*placeholder{}
	for _, it := range x.items {
		taken[sourceKey{it.source.Name, it.id.Key}] = true
	}
	for _, it := range x.items {
		n, initials, auto := schema.AutoHandle(string(it.id.Key))
		if !auto || !it.id.Class.IsContact() || it.deleting || schema.HasError(it.problems) {
			continue
		}
		if first := chosen[n]; first != nil {
			first.contested = true
			again := *it.entry
			again.problems = append(slices.Clone(it.problems), failure(fmt.Sprintf("Key AUTO-%d already used (AUTO-nnn must be unique per update message)", n), ""))
			it.entry = &again
			continue
		}
		if initials == "" {
			initials = initialsOf(it.object.Attrs[0].Value())
		}
		handle, err := x.freeHandle(it.source.Name, initials, taken)
		if err != nil {
			return err
		}
		chosen[n] = &placeholder{sourceKey: handle, signatures: it.signatures}
		taken[handle], x.handles[handle], it.id.Key = true, it.id.Key, handle.key
	}
	for _, it := range x.items {
		if len(chosen) > 0 && it.object != nil && !it.deleting {
			it.object = it.withHandles(chosen)
		}
	}
	return nil
}

// placeholder is the handle chosen for one AUTO-n.
type placeholder struct {
	sourceKey
	signatures []*auth.Signature // over the contact that gets the handle
	contested  bool              // a later contact wanted it too
}

// serves reports whether the item may mean this contact. Whoever puts a contact ahead
// of a signed text must not take the place of the one that the signer wrote.
func (p *placeholder) serves(it *item) bool {
	foreign := func(s *auth.Signature) bool { return !slices.Contains(p.signatures, s) }
	return p != nil && p.source == it.source.Name && (!p.contested || !slices.ContainsFunc(it.signatures, foreign))
}

func (it *item) withHandles(chosen map[int]*placeholder) *schema.Object {
	o := it.object.Clone()
	for i, a := range o.Attrs {
		if a.Name != schema.AttrNicHdl && !schema.Refers(o.Class(), a.Name, schema.Person) {
			continue
		}
		if n, _, auto := schema.AutoHandle(a.Value()); auto && chosen[n].serves(it) {
			o.Attrs[i].Raw = strings.Replace(a.Raw, a.Value(), string(chosen[n].key), 1)
		}
	}
	return o
}

// initialsOf takes the first letters of up to four words, without their accents.
func initialsOf(name string) string {
	var initials []byte
	for word := range strings.FieldsSeq(value.Upper(norm.NFD.String(name))) {
		if c := word[0]; 'A' <= c && c <= 'Z' && len(initials) < 4 {
			initials = append(initials, c)
		}
	}
	return string(initials) + "AA"[:max(0, 2-len(initials))]
}

// freeHandle finds a number just past a used one, in a logarithmic number of probes.
// A handle that was ever issued, or that anything cites, is not free.
func (x *run) freeHandle(source value.Source, initials string, taken map[sourceKey]bool) (sourceKey, error) {
	handle := func(n int) sourceKey {
		return sourceKey{source, schema.Key(initials + strconv.Itoa(n) + "-" + string(source))}
	}
	free := func(n int) bool {
		h := handle(n)
		if taken[h] {
			return false
		}
		used, _ := x.tx.KeyUsed(source, h.key) // a failure sticks to the transaction
		return !used
	}
	high := 1
	for !free(high) {
		high *= 2
	}
	low := high/2 + 1
	return handle(low + sort.Search(high-low, func(i int) bool { return free(low + i) })), x.tx.Err()
}

// showPlaceholder takes a handle that was not issued out of a failed plan.
func (p *plan) showPlaceholder(submitted schema.ID) {
	for i := range p.Problems {
		p.Problems[i].Text = strings.ReplaceAll(p.Problems[i].Text, p.String(), submitted.String())
	}
	if p.Authorization != nil {
		p.Authorization.Branch(auth.Owner).Object = submitted
	}
	p.ID = submitted
}
