//! Pairs each method of the old version with the one that its callers reach in the new.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::{CONSTRUCTOR, ClassInfo, MethodInfo, flag, split_descriptor};
use crate::expr::{OBJECT, Sym};
use crate::facts::Header;
use crate::facts::summary::Summary;

/// The methods of `Object` that a class may override. None demands anything.
const OF_OBJECT: [(&str, &str); 3] =
    [("equals", "(Ljava/lang/Object;)Z"), ("hashCode", "()I"), ("toString", "()Ljava/lang/String;")];

type Procedure = (Header, Summary);

pub struct Version {
    procedures: Vec<Procedure>,
    by_name: FxHashMap<(Sym, Option<Sym>), usize>,
    classes: FxHashMap<Sym, ClassInfo>,
}

/// A method as a caller of the old version names it.
pub struct Match<'a> {
    pub name: Sym,
    pub descriptor: Option<Sym>,
    /// `None` where the call ran a method of `Object`.
    pub old: Option<&'a Summary>,
    pub new: Option<&'a Procedure>,
}

impl Match<'_> {
    pub fn key(&self) -> Sym {
        Sym::new(&format!("{}{}", self.name, self.descriptor.unwrap_or_default()))
    }
}

fn parameters(method: &MethodInfo) -> Vec<&str> {
    split_descriptor(&method.descriptor).map(|parts| parts.0.to_vec()).unwrap_or_default()
}

/// The method that a bridge only passes its call on to, where the same class declares it.
fn bridged(class: &ClassInfo, bridge: MethodInfo) -> Option<MethodInfo> {
    let is_target = |own: &&MethodInfo| {
        own.name == bridge.name && !own.is(flag::BRIDGE) && parameters(own).len() == parameters(&bridge).len()
    };
    let targets = class.methods.iter().filter(|_| bridge.is(flag::BRIDGE)).filter(is_target);
    targets.min_by_key(|own| parameters(own) != parameters(&bridge)).copied()
}

impl Version {
    pub fn new(procedures: Vec<Procedure>, classes: Vec<ClassInfo>) -> Version {
        let by_name = procedures.iter().zip(0..).map(|((own, _), at)| ((own.name, own.descriptor), at)).collect();
        Version { procedures, by_name, classes: classes.into_iter().map(|class| (class.name, class)).collect() }
    }

    /// The class, its superclasses and then its interfaces, as far as the version has them.
    fn ancestry(&self, name: Sym) -> Vec<&ClassInfo> {
        let mut seen = FxHashSet::default();
        let chain = std::iter::successors(self.classes.get(&name), |class| self.classes.get(&class.superclass?));
        let mut found: Vec<&ClassInfo> = chain.take_while(|class| seen.insert(class.name)).collect();
        for at in 0.. {
            let Some(&class) = found.get(at) else { break };
            found.extend(
                class.interfaces.iter().filter(|&&own| seen.insert(own)).filter_map(|own| self.classes.get(own)),
            );
        }
        found
    }

    /// What a caller outside the package can call on the class, each with the class that declares it.
    fn callable(&self, name: Sym) -> Vec<(&ClassInfo, MethodInfo)> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for class in self.ancestry(name) {
            let is_inherited =
                |own: &MethodInfo| &*own.name != CONSTRUCTOR && !(class.is(flag::INTERFACE) && own.is(flag::STATIC));
            let methods = class.methods.iter().filter(|own| own.is(flag::PUBLIC | flag::PROTECTED));
            let methods = methods
                .filter(|own| (class.name == name || is_inherited(own)) && seen.insert((own.name, own.descriptor)));
            found.extend(methods.map(|&method| (class, method)));
        }
        found
    }

    fn procedure(&self, class: &ClassInfo, method: MethodInfo) -> Option<&Procedure> {
        let name = Sym::new(&format!("{}.{}", class.name, method.name));
        self.by_name.get(&(name, Some(method.descriptor))).map(|&at| &self.procedures[at])
    }

    /// What the call runs. Where no method has its descriptor, source code would call one that differs in its result.
    fn reached(&self, callable: &[(&ClassInfo, MethodInfo)], call: MethodInfo) -> Option<&Procedure> {
        let named = callable.iter().filter(|own| own.1.name == call.name && parameters(&own.1) == parameters(&call));
        let &(class, method) = named.min_by_key(|own| own.1.descriptor != call.descriptor)?;
        // A bridge that casts its arguments demands more than its target, so it stands for itself.
        let target = bridged(class, method).filter(|target| parameters(target) == parameters(&method));
        self.procedure(class, target.unwrap_or(method))
    }

    fn is_exported(&self, class: &ClassInfo) -> bool {
        let outer = |class: &&ClassInfo| self.classes.get(&class.nested?.0);
        let mut around = std::iter::successors(Some(class), outer).take(self.classes.len());
        around.all(|class| class.is(flag::PUBLIC | flag::PROTECTED))
    }

    /// Whether the version holds every superclass but `Object`.
    fn knows_ancestry(&self, class: Sym) -> bool {
        let mut supers = self.ancestry(class).into_iter().filter_map(|own| own.superclass);
        supers.all(|name| &*name == OBJECT || self.classes.contains_key(&name))
    }
}

/// For each class: each method with the version's procedures that it runs, and whether the class declares one of them.
fn of_class<'a>(class: &ClassInfo, old: &'a Version, new: &'a Version) -> Vec<(Match<'a>, [Option<Sym>; 2], bool)> {
    let (before, after) = (old.callable(class.name), new.callable(class.name));
    let matched = |call: MethodInfo, ran: Option<&'a Procedure>| {
        let (name, runs) = (Sym::new(&format!("{}.{}", class.name, call.name)), new.reached(&after, call));
        let is_declared = [ran, runs].iter().flatten().any(|own| own.0.name == name);
        let keys = [ran, runs].map(|own| own.map(|own| own.0.key));
        (Match { name, descriptor: Some(call.descriptor), old: ran.map(|own| &own.1), new: runs }, keys, is_declared)
    };
    let is_written = |own: &&(&ClassInfo, MethodInfo)| {
        if own.1.is(flag::BRIDGE) { bridged(own.0, own.1).is_none() } else { !own.1.is(flag::SYNTHETIC) }
    };
    let with_code =
        before.iter().filter(is_written).filter_map(|&(owner, call)| Some((call, old.procedure(owner, call)?)));
    let is_new_override = |call: &MethodInfo| {
        OF_OBJECT.contains(&(&call.name, &call.descriptor))
            && old.knows_ancestry(class.name)
            && before.iter().all(|own| (own.1.name, own.1.descriptor) != (call.name, call.descriptor))
    };
    let overrides = after.iter().map(|own| own.1).filter(is_new_override).map(|call| matched(call, None));
    with_code.map(|(call, ran)| matched(call, Some(ran))).chain(overrides.filter(|own| own.0.new.is_some())).collect()
}

/// Classes that inherit the same pair of methods share one match, under a class that declares one of them if any does.
pub fn matches<'a>(old: &'a Version, new: &'a Version) -> Vec<Match<'a>> {
    let mut classes: Vec<&ClassInfo> = old.classes.values().filter(|class| old.is_exported(class)).collect();
    classes.sort_unstable_by_key(|class| class.name);
    let all: Vec<_> = classes.into_iter().flat_map(|class| of_class(class, old, new)).collect();
    let declared: FxHashSet<_> = all.iter().filter(|own| own.2).map(|own| own.1).collect();
    let mut seen = FxHashSet::default();
    let in_classes = all.into_iter().filter(|own| own.2 || !declared.contains(&own.1) && seen.insert(own.1));
    // Procedures that come with no class go by their names.
    let is_loose = |header: &Header| {
        let class = header.name.rsplit_once('.').filter(|_| header.descriptor.is_some()).map(|parts| Sym::new(parts.0));
        header.public
            && !header.synthetic
            && class.is_none_or(|class| !old.classes.contains_key(&class) || new.classes.is_empty())
    };
    let loose = old.procedures.iter().filter(|own| is_loose(&own.0)).map(|(header, summary)| {
        let runs = new.by_name.get(&(header.name, header.descriptor)).map(|&at| &new.procedures[at]);
        Match { name: header.name, descriptor: header.descriptor, old: Some(summary), new: runs }
    });
    in_classes.filter(|_| !new.classes.is_empty()).map(|own| own.0).chain(loose).collect()
}
