package registry

import (
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// checkClass applies the rules of one class that need the stored state or the configuration.
func (x *run) checkClass(f *facts, it *item, p *plan) error {
	switch class := p.Class; {
	case class == schema.Inetnum || class == schema.Inet6num || class == schema.ASBlock:
		return p.checkOverlap(f)
	case class.IsContact():
		return p.checkHandle(f)
	case class.IsSet():
		return x.checkSet(f, p)
	case class == schema.KeyCert:
		x.checkKey(it.key, p)
	case class == schema.Mntner && p.Action == Modify && !x.creds.override:
		// RFC 2725 section 10.1.
		if old := p.stored.Names(schema.AttrReferralBy); !slices.Equal(old, p.next.Names(schema.AttrReferralBy)) {
			cause := "the stored maintainer has none"
			if len(old) > 0 {
				cause = "it must stay " + join(old, ", ")
			}
			p.add(failure(`The attribute "referral-by" cannot be changed`, cause))
		}
	}
	return nil
}

// checkOverlap keeps ranges a tree, so that each has one parent.
func (p *plan) checkOverlap(f *facts) error {
	if p.Action != Create {
		return nil
	}
	span, _ := p.Span()
	others, err := f.view.Straddling(f.source, p.Class, span)
	for _, other := range others[:min(len(others), maxListed)] {
		text := "This range overlaps with " + string(other.Key)
		if p.Class == schema.ASBlock {
			text = "Overlapping As-block already exists: " + string(other.Key)
		}
		p.add(p.next.Attrs[0].Problem(schema.Error, text, "a range must lie wholly inside or wholly outside each other one"))
	}
	return err
}

func (p *plan) checkHandle(f *facts) error {
	for _, id := range namesakes(p.ID) {
		taken, err := f.exists(id)
		if err != nil {
			return err
		}
		if taken && id != p.ID && p.Action == Create {
			attr, _ := p.next.First(schema.AttrNicHdl)
			p.add(attr.Problem(schema.Error, fmt.Sprintf("The nic-hdl %q is not available", id.Key), "a "+string(id.Class)+" has it"))
		}
	}
	return nil
}

func (x *run) checkSet(f *facts, p *plan) error {
	if first, _, nested := strings.Cut(string(p.Key), ":"); x.cfg.RequireHierarchicalNames && p.Action == Create && (!nested || !value.LooksLikeASN(first)) {
		p.add(p.next.Attrs[0].Problem(schema.Error, "The name of a new set must be hierarchical here", "start it with your AS number, as in AS64496:"+string(p.Key)))
	}
	if p.Class == schema.ASSet || p.Class == schema.RouteSet {
		switch rule := x.cfg.RequireSrcMembers; {
		case rule == SrcMembersAlways, rule == SrcMembersNew && p.Action == Create:
			p.add(schema.CheckSrcMembers(p.next, schema.Error)...)
		case p.Action == Create:
			p.add(schema.CheckSrcMembers(p.next, schema.Warning)...)
		}
	}
	if p.Action == Modify {
		return p.warnStranded(f)
	}
	return nil
}

// checkKey lets a key-cert take news of its key, a revocation too, but never another key.
func (x *run) checkKey(key *auth.Key, p *plan) {
	unusable := key.Usable(x.now, x.cfg.Signatures)
	if p.Action == Create && unusable != nil {
		p.add(failure(unusable.Error(), ""))
		return
	}
	if unusable != nil {
		p.add(warning(unusable.Error(), ""))
	}
	if p.Action == Modify {
		// Eight digits are easy to match, and maintainers that cite the name trust this key alone.
		if old, err := auth.ParseKey(p.stored); err == nil && old.Fingerprint() != key.Fingerprint() {
			p.add(failure("A key-cert cannot be given another key", "the stored key has the fingerprint "+string(old.Fingerprint())))
		}
	}
}

// restoreHashes puts the stored hashes in place of the masked ones of a maintainer
// that was sent back as a query showed it.
func (p *plan) restoreHashes() {
	masked, given := map[value.Scheme][]int{}, map[value.Auth]bool{}
	var schemes []value.Scheme
	for i, a := range p.next.Attrs {
		if a.Name != schema.AttrAuth {
			continue
		}
		if v := value.LooseAuth(a.Value()); !v.Masked() {
			given[v] = true
		} else if masked[v.Scheme] = append(masked[v.Scheme], i); len(masked[v.Scheme]) == 1 {
			schemes = append(schemes, v.Scheme)
		}
	}
	for _, scheme := range schemes {
		lines := masked[scheme]
		var hashes []schema.Attr
		if p.stored != nil {
			hashes = slices.DeleteFunc(slices.Collect(p.stored.All(schema.AttrAuth)), func(a schema.Attr) bool {
				v := value.LooseAuth(a.Value())
				return v.Scheme != scheme || given[v]
			})
		}
		if len(hashes) != len(lines) {
			p.add(p.next.Attrs[lines[0]].Problem(schema.Error, "It is unclear which hashes the filtered auth lines stand for",
				fmt.Sprintf("%d filtered %s line(s) were sent for %d stored; send all of them filtered, or real hashes in their place", len(lines), scheme, len(hashes))))
			continue
		}
		for n, i := range lines {
			p.next.Attrs[i].Raw = hashes[n].Raw
		}
		p.add(p.next.Attrs[lines[0]].Problem(schema.Info, fmt.Sprintf("The filtered %s lines keep their stored hashes", scheme), ""))
	}
}

// fillOrigin gives a member-of-as-set the one aut-num that its maintainers
// maintain. It returns nil, with the reason in the plan, if there is not exactly one.
func (p *plan) fillOrigin(f *facts, o *schema.Object) (*schema.Object, error) {
	var found []schema.Key
	for _, name := range o.Names(schema.AttrMntBy) {
		for as, err := range f.view.Lookup(f.source, schema.Lookup{Attr: lookupAutNumOwner, Value: schema.Key(name)}, 0) {
			if err != nil {
				return nil, err
			}
			if len(found) > 1 {
				break
			}
			if !slices.Contains(found, as.Key) {
				found = append(found, as.Key)
			}
		}
	}
	if len(found) != 1 {
		cause := "its maintainers maintain no aut-num"
		if len(found) > 1 {
			cause = "its maintainers maintain several aut-nums, among them " + join(found, " and ")
		}
		p.add(failure(`Mandatory attribute "origin" is missing`, "add it to say which AS the object speaks for: "+cause))
		return nil, nil
	}
	o, p.Key = o.Clone(), found[0]
	o.Attrs = slices.Insert(o.Attrs, 1, schema.Attr{Name: schema.AttrOrigin, Raw: string(found[0])})
	p.add(info(fmt.Sprintf(`Attribute "origin:" was filled in as %s`, found[0]), "that is the only aut-num of the object's maintainers"))
	return o, nil
}
