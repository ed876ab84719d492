package nrtm

import (
	"net/netip"

	"routebook/schema"
	"routebook/schema/value"
)

// MayReadJournal reports whether the client gets a source's journal entries of a class.
func (p *Publisher) MayReadJournal(source value.Source, class schema.Class, client netip.Addr) bool {
	_, allowed := p.JournalFilter(source, class, client)
	return allowed
}

// JournalFilter lets another way out show a journal as mirrors see it. It returns the function that turns
// the text of an entry into what is published, or false if the client gets no entries of that class.
func (p *Publisher) JournalFilter(
	source value.Source, class schema.Class, client netip.Addr,
) (publish func(text string) string, allowed bool) {
	f := p.filter(source)
	if _, shown := f.apply(class, ""); !shown || !p.admits(source, client) {
		return nil, false
	}
	return func(text string) string {
		published, _ := f.apply(class, text)
		return published
	}, true
}
