package submission

import (
	"fmt"
	"slices"

	"routebook/auth"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

var generatedKeyAttrs = []schema.AttrName{schema.AttrMethod, schema.AttrOwner, schema.AttrFingerpr}

// readKey checks a key-cert against its key and writes the generated attributes, RFC 2726 section 2.
func (e *Entry) readKey() {
	key, err := auth.ParseKey(e.Checked)
	if err != nil {
		certif, _ := e.Checked.First(schema.AttrCertif)
		// What is not a public key may be a damaged private one, so the acknowledgement must not repeat it.
		e.Submitted = e.Submitted.Clone()
		e.Submitted.Remove(schema.AttrCertif)
		e.refuseKey(certif.Problem(schema.Error, err.Error(), "the certif lines are not repeated here"))
		return
	}
	if schema.Key(key.Name()) != e.ID.Key {
		e.refuseKey(e.Checked.Attrs[0].Problem(schema.Error,
			fmt.Sprintf("The name %s does not match the key", e.ID.Key),
			"a key-cert for this key is called "+string(key.Name())))
		return
	}
	e.Key = key

	generated := describeKey(key)
	warnings := 0
	for a := range e.Checked.All(generatedKeyAttrs...) {
		right := slices.Contains(generated, schema.Attr{Name: a.Name, Raw: a.Value()})
		if !right && warnings < len(generatedKeyAttrs) {
			e.add(wording.Replaced(a))
			warnings++
		}
	}
	e.Checked.Remove(generatedKeyAttrs...)
	e.Checked.Attrs = slices.Insert(e.Checked.Attrs, 1, generated...)
}

// refuseKey keeps the fault for Recheck. It reports it unless another error may be its cause.
func (e *Entry) refuseKey(fault schema.Problem) {
	e.keyFault = &fault
	if !schema.HasError(e.Problems) {
		e.add(fault)
	}
}

func describeKey(key *auth.Key) []schema.Attr {
	method, owners, fingerprint := key.Generated()
	attrs := []schema.Attr{{Name: schema.AttrMethod, Raw: method}}
	for _, owner := range owners {
		attrs = append(attrs, schema.Attr{Name: schema.AttrOwner, Raw: owner})
	}
	return append(attrs, schema.Attr{Name: schema.AttrFingerpr, Raw: fingerprint})
}
