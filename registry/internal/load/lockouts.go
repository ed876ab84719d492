package load

import (
	"fmt"
	"strings"

	"routebook/registry/internal/lockout"
	"routebook/schema"
	"routebook/schema/value"
)

// An import into an authoritative source names each maintainer that will be unable to
// authenticate, before its holder finds out. It can tell only at the end, since a
// key-cert may come after its maintainer.

// credentials is what a load has seen of maintainers and their keys.
type credentials struct {
	order       []schema.Key // of the maintainers' first appearance
	maintainers map[schema.Key]*maintainer
	keys        lockout.Keys
}

// maintainer is the latest mntner with a key.
type maintainer struct {
	lockout.Maintainer
	notice Notice // says where it is
}

// noteCredentials takes note of a mntner or key-cert. It refuses a dump that lacks the hashes.
func (l *Loader) noteCredentials(file string, p schema.Paragraph, id schema.ID) error {
	if l.credentials.maintainers == nil {
		l.credentials.maintainers = map[schema.Key]*maintainer{}
		l.credentials.keys = lockout.Keys{}
	}
	switch id.Class {
	case schema.Mntner:
		return l.noteMaintainer(file, p, id.Key)
	case schema.KeyCert:
		l.credentials.keys[value.Name(id.Key)] = lockout.ReadKey(p.Object, l.target.Settings)
	default:
	}
	return nil
}

func (l *Loader) noteMaintainer(file string, p schema.Paragraph, key schema.Key) error {
	// The copy lets go of the object's text.
	m := &maintainer{notice: Notice{File: file, Line: p.Line, Object: strings.Clone(firstLine(p))}}
	for _, a := range p.Object.Auths() {
		// The RIPE Database's mask has always been let through, because it looks like a hash.
		if a.Masked() && a.Hash != value.RIPEMaskedHash && !l.opts.AllowMasked {
			return fmt.Errorf("%s:%d: %s has a masked hash, so its holder could not authenticate: "+
				"load a dump with the real hashes, or give --allow-masked", file, p.Line, firstLine(p))
		}
	}
	m.Maintainer = lockout.ReadMaintainer(p.Object, l.target.Settings)
	if l.credentials.maintainers[key] == nil {
		l.credentials.order = append(l.credentials.order, key)
	}
	l.credentials.maintainers[key] = m
	return nil
}

// reportLockouts names the maintainers that will be unable to authenticate, and returns how many there are.
// Of another maintainer it names only the hashes and schemes that will not work, since somebody may rely on those.
func (l *Loader) reportLockouts() (lockedOut int64) {
	for _, key := range l.credentials.order {
		m := l.credentials.maintainers[key]
		whyLockedOut := m.WhyLockedOut(l.credentials.keys, "the dump")
		uselessLines := m.UselessLines()
		notice := m.notice
		switch {
		case whyLockedOut != "":
			lockedOut++
			notice.Reason = "it will be unable to authenticate: " + whyLockedOut
		case uselessLines != "":
			notice.Reason = uselessLines + ", but another of its auth lines works"
		default:
			continue
		}
		l.notify(notice)
	}
	return lockedOut
}
