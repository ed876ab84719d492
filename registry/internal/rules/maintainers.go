package rules

import (
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// checkReferralBy keeps a maintainer's referral-by as it was created, RFC 2725 section 10.1.
// IRRd does not know the attribute.
func checkReferralBy(c *check) error {
	p := c.plan
	if p.ID.Class != schema.Mntner || p.Action != Modify || c.in.Proofs.Override() || c.asIRRd() {
		return nil
	}
	stored := p.Stored.Names(schema.AttrReferralBy)
	if slices.Equal(stored, p.Next.Names(schema.AttrReferralBy)) {
		return nil
	}
	cause := "the stored maintainer has none"
	if len(stored) > 0 {
		cause = "it must stay " + wording.Join(stored, ", ")
	}
	p.Add(wording.Error(`The attribute "referral-by" cannot be changed`, cause))
	return nil
}

// tellNewMaintainer notifies the mnt-nfy of a maintainer that a referrer admits. Its
// addresses were not stored before, but the referrer vouches for them.
func tellNewMaintainer(c *check) error {
	p := c.plan
	if p.Decision == Accepted && p.Authorization != nil && p.Authorization.Branch(auth.Referrer) != nil {
		p.Recipients = append(p.Recipients, facts.AddressesIn(p.Next, schema.AttrMntNfy)...)
	}
	return nil
}

// checkKey refuses a new key-cert whose key is unusable. A stored one may take news
// of its key, a revocation too, but never another key.
func checkKey(c *check) error {
	p, key := c.plan, c.change.Entry.Key
	// The key is nil only if it is an imported one that cannot be read, and that the change leaves as it was.
	if p.ID.Class != schema.KeyCert || key == nil {
		return nil
	}
	unusable := key.Usable(c.in.Now, c.in.Settings.Signatures)
	if p.Action == Create {
		if unusable != nil {
			p.Add(wording.Error(unusable.Error(), ""))
		}
		return nil
	}
	if unusable != nil {
		p.Add(wording.Warning(unusable.Error(), ""))
	}
	// Anyone can make another key with the same eight-digit ID, and those who cite the name trust this key alone.
	if stored, err := auth.ParseKey(p.Stored); err == nil && stored.Fingerprint() != key.Fingerprint() {
		p.Add(wording.Error("A key-cert cannot be given another key",
			"the stored key has the fingerprint "+string(stored.Fingerprint())))
	}
	return nil
}

// restoreHashes puts the stored hashes in place of the masked ones of a maintainer or irt
// that was sent back as a query showed it.
func restoreHashes(c *check) error {
	p := c.plan
	if !p.Next.Has(schema.AttrAuth) {
		return nil
	}
	var schemes []value.Scheme         // that have masked lines, in order
	masked := map[value.Scheme][]int{} // the places of those lines
	given := map[value.Auth]bool{}     // the lines that are not masked
	for i, a := range p.Next.Attrs {
		if a.Name != schema.AttrAuth {
			continue
		}
		line := value.LooseAuth(a.Value())
		if !isMasked(line) {
			given[line] = true
			continue
		}
		if masked[line.Scheme] == nil {
			schemes = append(schemes, line.Scheme)
		}
		masked[line.Scheme] = append(masked[line.Scheme], i)
	}
	for _, scheme := range schemes {
		unmask(p, scheme, masked[scheme], storedHashes(p.Stored, scheme, given))
	}
	return nil
}

// isMasked also recognizes the masked form of a line that never authenticates here, such as MAIL-FROM.
// Its value must be kept too, for the way back to the registry that it came from.
func isMasked(line value.Auth) bool {
	schemeIsHidden := strings.EqualFold(string(line.Scheme), value.MaskedHash)
	return line.Masked() || line.Hash == value.MaskedHash || schemeIsHidden
}

// maskedScheme returns the first word of a stored auth line as queries show it.
func maskedScheme(a schema.Attr) value.Scheme {
	_, masked, _ := strings.Cut(schema.Mask(a.String()), ":")
	return value.LooseAuth(schema.Attr{Raw: masked}.Value()).Scheme
}

// storedHashes returns the stored auth lines of the scheme, apart from those that were sent in full.
func storedHashes(stored *schema.Object, scheme value.Scheme, given map[value.Auth]bool) []schema.Attr {
	if stored == nil {
		return nil
	}
	var hashes []schema.Attr
	for a := range stored.All(schema.AttrAuth) {
		if maskedScheme(a) == scheme && !given[value.LooseAuth(a.Value())] {
			hashes = append(hashes, a)
		}
	}
	return hashes
}

// unmask puts the hashes at the places of the masked lines, if there is one for each.
func unmask(p *Plan, scheme value.Scheme, places []int, hashes []schema.Attr) {
	first := p.Next.Attrs[places[0]]
	if len(hashes) != len(places) {
		const cause = "%d filtered %s line(s) were sent for %d stored; " +
			"send all of them filtered, or real hashes in their place"
		p.Add(first.Problem(schema.Error, "It is unclear which hashes the filtered auth lines stand for",
			fmt.Sprintf(cause, len(places), scheme, len(hashes))))
		return
	}
	for i, place := range places {
		p.Next.Attrs[place].Raw = hashes[i].Raw
	}
	p.Add(first.Problem(schema.Info, fmt.Sprintf("The filtered %s lines keep their stored hashes", scheme), ""))
}
