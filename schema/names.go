package schema

// Class is the class of an object, in lower case. Imported objects may have classes not listed here.
type Class string

// The classes that can be submitted.
const (
	ASBlock       Class = "as-block"
	ASSet         Class = "as-set"
	AutNum        Class = "aut-num"
	Domain        Class = "domain"
	FilterSet     Class = "filter-set"
	Inet6num      Class = "inet6num"
	Inetnum       Class = "inetnum"
	InetRtr       Class = "inet-rtr"
	IRT           Class = "irt"
	KeyCert       Class = "key-cert"
	MemberOfASSet Class = "member-of-as-set"
	Mntner        Class = "mntner"
	Organisation  Class = "organisation"
	PeeringSet    Class = "peering-set"
	Person        Class = "person"
	Role          Class = "role"
	Route         Class = "route"
	Route6        Class = "route6"
	RouteSet      Class = "route-set"
	RtrSet        Class = "rtr-set"
)

// IsRoute reports whether c is route or route6.
func (c Class) IsRoute() bool { return c == Route || c == Route6 }

// IsContact reports whether c is person or role, which share one space of keys.
func (c Class) IsContact() bool { return c == Person || c == Role }

// IsSet reports whether c is one of the five classes of set.
func (c Class) IsSet() bool {
	return c == ASSet || c == RouteSet || c == RtrSet || c == FilterSet || c == PeeringSet
}

// AttrName is the name of an attribute, in lower case.
type AttrName string

// The attributes that code outside the templates acts on.
const (
	AttrAdminC       AttrName = "admin-c"
	AttrAuth         AttrName = "auth"
	AttrCertif       AttrName = "certif"
	AttrCreated      AttrName = "created"
	AttrExclMembers  AttrName = "excl-members"
	AttrFingerpr     AttrName = "fingerpr"
	AttrLastModified AttrName = "last-modified"
	AttrMbrsByRef    AttrName = "mbrs-by-ref"
	AttrMemberOf     AttrName = "member-of"
	AttrMembers      AttrName = "members"
	AttrMethod       AttrName = "method"
	AttrMntBy        AttrName = "mnt-by"
	AttrMntLower     AttrName = "mnt-lower"
	AttrMntNfy       AttrName = "mnt-nfy"
	AttrMntRoutes    AttrName = "mnt-routes"
	AttrMPMembers    AttrName = "mp-members"
	AttrNicHdl       AttrName = "nic-hdl"
	AttrNotify       AttrName = "notify"
	AttrOrigin       AttrName = "origin"
	AttrOwner        AttrName = "owner"
	AttrReferralBy   AttrName = "referral-by"
	AttrRPKIState    AttrName = "rpki-ov-state"
	AttrSource       AttrName = "source"
	AttrSrcMembers   AttrName = "src-members"
	AttrTechC        AttrName = "tech-c"
	AttrUpdTo        AttrName = "upd-to"
)
