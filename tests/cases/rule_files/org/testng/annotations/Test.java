package org.testng.annotations;

public @interface Test { Class<?> expectedExceptions(); }
