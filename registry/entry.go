package registry

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// entry is one submitted object. Nothing changes it once the message has been read.
type entry struct {
	line       int
	submitted  *schema.Object // nil if the text was no object, or must not be echoed
	truncated  bool           // it is too large, so its end is missing
	signatures []*auth.Signature
	deleting   bool
	partial    bool // a deletion that may leave attributes out
	reason     string

	size     int            // about that of its stored text
	checked  *schema.Object // in canonical form
	id       schema.ID      // the Key is empty if it cannot be told yet
	source   Source         // the Name is empty unless the source takes this object
	key      *auth.Key      // of a key-cert
	problems []schema.Problem
}

// check does what needs no stored object, and so need not hold up the writer.
func (e *entry) check() {
	if e.submitted == nil {
		return
	}
	e.id.Class = e.submitted.Class()
	id, err := e.submitted.ID()
	if keyHoldsSecret(e.submitted) {
		err = errSecretInKey
	}
	if err == nil {
		e.id = id
	}
	if auth.HoldsPrivateKey(e.submitted) {
		e.submitted, e.problems = nil, []schema.Problem{failure(auth.ErrPrivateKey.Error(), "")}
		return
	}
	for _, a := range e.submitted.Attrs {
		e.size += len(a.Name) + len(a.Raw) + len(": \n")
	}
	if e.truncated { // its checks would only miss what was cut off
		e.checked = e.submitted
		return
	}
	var problems []schema.Problem
	e.checked, problems = schema.Check(e.submitted)
	switch {
	case !e.deleting && errors.Is(err, errSecretInKey) && !schema.HasError(problems):
		e.problems = append(e.problems, schema.Problem{Severity: schema.Error, Line: e.line, Text: "The object cannot be identified", Cause: err.Error()})
	case !e.deleting:
		e.problems = append(e.problems, problems...)
	case err != nil && (e.id.Class != schema.MemberOfASSet || e.submitted.Has(schema.AttrOrigin)):
		// A deletion need not pass today's syntax, but it must say what to delete.
		e.problems = append(e.problems, schema.Problem{Severity: schema.Error, Line: e.line, Text: "The object to delete cannot be identified", Cause: err.Error()})
	}
	if !e.deleting && e.size > maxReferences && countReferences(e.checked) > maxReferences {
		e.problems = append(e.problems, schema.Problem{Severity: schema.Error, Line: e.line, Text: "Too many references",
			Cause: fmt.Sprintf("an object may name %d maintainers, contacts and sets that it joins", maxReferences)})
	}
	if !e.deleting && outgrown(e.checked) {
		e.problems = append(e.problems, schema.Problem{Severity: schema.Error, Line: e.line, Text: "The object is too large",
			Cause: fmt.Sprintf("with its generated attributes it would pass %d MiB", schema.MaxObjectBytes>>20)})
	}
	if e.id.Class == schema.KeyCert && !e.deleting && !schema.HasError(e.problems) {
		e.problems = append(e.problems, e.readKey()...)
	}
}

// countReferences counts repeats too, and builds no list: there may be millions.
func countReferences(o *schema.Object) (n int) {
	targets := []schema.Class{schema.Mntner, schema.Person, schema.ASSet, schema.RouteSet, schema.RtrSet}
	for _, a := range o.Attrs {
		if slices.ContainsFunc(targets, func(to schema.Class) bool { return schema.Refers(o.Class(), a.Name, to) }) {
			names, _, _ := strings.Cut(a.Value(), "{") // the ranges of mnt-routes are not names
			for range listItems(names) {
				n++
			}
		}
	}
	return n
}

// countListItems counts members and references towards maxListItems.
func countListItems(o *schema.Object) int {
	n := countReferences(o)
	for a := range o.All(schema.AttrMembers, schema.AttrMPMembers, schema.AttrSrcMembers, schema.AttrExclMembers, schema.AttrName(schema.MemberOfASSet)) {
		for item := range listItems(a.Value()) {
			if name, _, _ := strings.Cut(item, "^"); strings.Contains(name, "-") {
				n += setNameItems
			} else {
				n++
			}
		}
	}
	return n
}

func listItems(list string) iter.Seq[string] {
	return strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })
}

// stampBytes is room for the created and last-modified lines.
const stampBytes = 2 * len("last-modified:  "+timeFormat+"\n")

// outgrown finds an object that generated attributes make too large for a mirror to read.
func outgrown(o *schema.Object) bool {
	size := stampBytes
	for _, a := range o.Attrs {
		if a.Name != schema.AttrCreated && a.Name != schema.AttrLastModified {
			size += max(len(a.Name)+len(": "), len("last-modified:  ")) + len(a.Raw) + 1
		}
	}
	return size > schema.MaxObjectBytes
}

var errSecretInKey = errors.New("its key is not shown, since it seems to hold a password or hash")

// keyHoldsSecret finds a credential that has run into a key. Keys are read loosely,
// for the sake of imported objects, and are repeated in answers and audit records.
func keyHoldsSecret(o *schema.Object) bool {
	for a := range o.All(o.Class().KeyAttrs()...) {
		if text := a.Value(); strings.ContainsAny(text, " \t:$") {
			if text = "key: " + strings.Join(strings.Fields(text), " "); schema.Redact(text) != text {
				return true
			}
		}
	}
	return false
}

func (r *Registry) checkSource(e *entry, only value.Source) {
	attr, given := e.submitted.First(schema.AttrSource)
	s, known := r.Source(attr.Value())
	refuse := func(text, cause string) { e.problems = append(e.problems, attr.Problem(schema.Error, text, cause)) }
	switch {
	case !given && e.deleting && !e.truncated:
		refuse(`Mandatory attribute "source" is missing`, "")
	case !given, slices.ContainsFunc(e.problems, func(p schema.Problem) bool { return p.Attr == attr.Name && p.Severity == schema.Error }):
	case !known:
		refuse("Unrecognized source: "+oneLine(string(e.submitted.Source())), r.sourcesTaken())
	case !s.Authoritative:
		refuse("This instance is not authoritative for source "+string(s.Name), r.sourcesTaken())
	case only != "" && s.Name != only:
		refuse("Unrecognized source: "+string(s.Name), "this address takes only objects of "+string(only))
	default:
		e.source = s
	}
}

func (r *Registry) sourcesTaken() string {
	var names []value.Source
	for _, s := range r.cfg.Sources {
		if s.Authoritative {
			names = append(names, s.Name)
		}
	}
	if len(names) == 0 {
		return "this server takes no updates"
	}
	return "this server takes updates for " + join(names, ", ")
}

// readKey checks a key-cert against its key and writes the generated attributes, RFC 2726 section 2.
func (e *entry) readKey() (problems []schema.Problem) {
	key, err := auth.ParseKey(e.checked)
	if err != nil {
		certif, _ := e.checked.First(schema.AttrCertif)
		// What is not a public key may be a damaged private one, so it is not echoed.
		e.submitted = e.submitted.Clone()
		e.submitted.Remove(schema.AttrCertif)
		return []schema.Problem{certif.Problem(schema.Error, err.Error(), "the certif lines are not repeated here")}
	}
	if schema.Key(key.Name()) != e.id.Key {
		return []schema.Problem{e.checked.Attrs[0].Problem(schema.Error,
			fmt.Sprintf("The name %s does not match the key", e.id.Key), "a key-cert for this key is called "+string(key.Name()))}
	}
	e.key = key
	method, owners, fingerpr := key.Generated()
	generated := []schema.Attr{{Name: schema.AttrMethod, Raw: method}}
	for _, owner := range owners {
		generated = append(generated, schema.Attr{Name: schema.AttrOwner, Raw: owner})
	}
	generated = append(generated, schema.Attr{Name: schema.AttrFingerpr, Raw: fingerpr})
	names := []schema.AttrName{schema.AttrMethod, schema.AttrOwner, schema.AttrFingerpr}
	for a := range e.checked.All(names...) {
		if !slices.Contains(generated, schema.Attr{Name: a.Name, Raw: a.Value()}) && len(problems) < len(names) {
			problems = append(problems, replaced(a))
		}
	}
	e.checked.Remove(names...)
	e.checked.Attrs = slices.Insert(e.checked.Attrs, 1, generated...)
	return problems
}

func replaced(a schema.Attr) schema.Problem {
	return a.Problem(schema.Warning, fmt.Sprintf("Supplied attribute '%s' has been replaced with a generated value", a.Name), "")
}
