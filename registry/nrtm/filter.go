package nrtm

import (
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// filter decides what mirrors see of an object. Every format asks it, so that they all agree.
type filter struct {
	source   value.Source
	personal bool // hide personal data
}

const (
	withheldMail = "unread@example.invalid"
	// withheldNote makes the edit visible, as the NRTMv4 draft asks.
	withheldNote = "  # Filtered for privacy"
	valueColumn  = 16
)

// apply returns the masked text as it is published, or false if the object is left out.
func (f filter) apply(class schema.Class, text string) (string, bool) {
	if !f.personal {
		return text, true
	}
	if class.IsContact() {
		return "", false
	}
	var (
		b        strings.Builder
		seen     = map[string]bool{}
		replaced bool // the attribute that the line belongs to
	)
	b.Grow(len(text) + 2*len(withheldNote))
	for line := range strings.Lines(text) {
		if continues := strings.IndexByte(" \t+", line[0]) >= 0; !continues {
			name, _, _ := strings.Cut(line, ":")
			stand := f.standIn(name)
			// One line of each name is left: their number says something too.
			if replaced = stand != ""; replaced && !seen[name] {
				seen[name] = true
				b.WriteString(name + ":" + strings.Repeat(" ", valueColumn-len(name)-1) + stand + withheldNote + "\n")
			}
		}
		if !replaced {
			b.WriteString(line)
		}
	}
	return b.String(), true
}

// standIn returns a valid value for an attribute that holds contact data, and "" for any other.
func (f filter) standIn(attr string) string {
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

func (f filter) handle() string { return "DUMY-" + string(f.source) }

// placeholder is an object that no mirror of a filtered source holds, so deleting it changes nothing.
func (f filter) placeholder() string {
	return "role:           Withheld\nnic-hdl:        " + f.handle() + "\nsource:         " + string(f.source) + "\n"
}
