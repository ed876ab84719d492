package nrtm

import (
	"context"
	"errors"
	"iter"
	"strings"

	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// filter decides what mirrors see of an object. Every format asks it, so that they all agree.
type filter struct {
	source       value.Source
	hidePersonal bool
}

const (
	withheldMail = "unread@example.invalid"
	// withheldNote makes the edit visible, as the NRTMv4 draft asks.
	withheldNote = "  # Filtered for privacy"
	valueColumn  = 16
)

// apply returns the masked text as it is published, or false if the object is left out.
func (f filter) apply(class schema.Class, text string) (string, bool) {
	if !f.hidePersonal {
		return text, true
	}
	if class.IsContact() {
		return "", false
	}
	var (
		b        strings.Builder
		seen     = map[string]bool{}
		replaced bool // the line belongs to an attribute whose value is replaced
	)
	b.Grow(len(text) + 2*len(withheldNote))
	for line := range strings.Lines(text) {
		if continues := strings.IndexByte(" \t+", line[0]) >= 0; !continues {
			name, _, _ := strings.Cut(line, ":")
			newValue := f.replacement(name)
			replaced = newValue != ""
			// Only one line of each name is left, because the number of contacts is personal data too.
			if replaced && !seen[name] {
				seen[name] = true
				padding := strings.Repeat(" ", valueColumn-len(name)-1)
				b.WriteString(name + ":" + padding + newValue + withheldNote + "\n")
			}
		}
		if !replaced {
			b.WriteString(line)
		}
	}
	return b.String(), true
}

// replacement returns a valid value for an attribute that holds contact data, and "" for any other.
func (f filter) replacement(attr string) string {
	switch attr {
	case "admin-c", "tech-c", "zone-c", "abuse-c", "ping-hdl", "author":
		return f.handle()
	case "e-mail", "abuse-mailbox", "notify", "upd-to", "mnt-nfy", "irt-nfy", "ref-nfy", "changed":
		return withheldMail
	case "phone", "fax-no":
		return "+1 555 0100"
	case "address", "owner", "contact":
		return "Withheld"
	default:
		return ""
	}
}

// objects yields the source as it is published. An error is the last thing it yields.
func (f filter) objects(ctx context.Context, v *store.View) iter.Seq2[nrtm4.Record, error] {
	return func(yield func(nrtm4.Record, error) bool) {
		for object, err := range v.Objects(f.source, schema.ID{}) {
			if err = errors.Join(err, ctx.Err()); err != nil {
				yield(nrtm4.Record{}, err)
				return
			}
			text, shown := f.apply(object.Class, object.Masked())
			if !shown || object.Hidden() {
				continue
			}
			if !yield(nrtm4.Record{Object: text}, nil) {
				return
			}
		}
	}
}

// changes yields the journal from the serial on, as it is published. An error is the last thing it yields.
func (f filter) changes(
	ctx context.Context, v *store.View, first store.Serial, source store.Source,
) iter.Seq2[nrtm4.Record, error] {
	return func(yield func(nrtm4.Record, error) bool) {
		for entry, err := range entries(v, source, first, source.Serial) {
			if err = errors.Join(err, ctx.Err()); err != nil {
				yield(nrtm4.Record{}, err)
				return
			}
			text, shown := f.apply(entry.Class, entry.Text)
			if !shown {
				continue
			}
			record := nrtm4.Record{Action: nrtm4.AddModify, Object: text}
			if entry.Deleted {
				record = nrtm4.Record{Action: nrtm4.Delete, Class: string(entry.Class), Key: string(entry.Key)}
			}
			if !yield(record, nil) {
				return
			}
		}
	}
}

// handle is the nic-hdl that takes the place of every contact.
func (f filter) handle() string { return "DUMY-" + string(f.source) }

// placeholder is an object that no mirror of a filtered source holds, so deleting it changes nothing.
func (f filter) placeholder() string {
	return "role:           Withheld\nnic-hdl:        " + f.handle() + "\nsource:         " + string(f.source) + "\n"
}
